import { type Found, type Listed, MOST_READ, type Search } from "../../../identities/admin/browse.ts";
import type { Links } from "./links.ts";
import { AddressBadge, FindingCard, StateBadge, Time } from "./parts.tsx";
import { type Finding, nameOf, number, otherTraitsOf } from "./words.ts";

/** Counting further would read a whole index at every view. */
export const MOST_COUNTED = 100_000;

interface ListPageProps {
  links: Links;
  search: Search;
  found: Found;
  /** Of all identities, up to one more than `MOST_COUNTED`. Only the unfiltered list has it. */
  total: number | undefined;
  result: Finding | undefined;
  defaultCountry: string | undefined;
}

export function ListPage({ links, search, found, total, result, defaultCountry }: ListPageProps) {
  const { text, unverified, after } = search;
  const { listed, anywhere, next, paused } = found;
  const query = { q: text, unverified: unverified ? "true" : "" };
  const page = (place?: string) => links.identities({ ...query, anywhere: anywhere ? "true" : "", after: place });
  return (
    <>
      <div class="title">
        <h1>
          Identities{" "}
          {total !== undefined && (
            <span class="soft">{total > MOST_COUNTED ? `over ${number(MOST_COUNTED)}` : number(total)}</span>
          )}
        </h1>
        <a class="button" href={links.page("/identities/new")}>
          New identity
        </a>
      </div>
      {result && <FindingCard {...result} role="status" />}
      <SearchForm links={links} search={search} />
      {text && !anywhere && (
        <p class="soft">
          Addresses and user names that begin with “{text}”.{" "}
          <a href={links.identities({ ...query, anywhere: "true" })}>Look inside all traits</a>
        </p>
      )}
      {text && anywhere && listed.length > 0 && <p class="soft">Traits that contain “{text}”, newest first.</p>}
      {listed.length > 0 && <Rows links={links} listed={listed} defaultCountry={defaultCountry} />}
      {listed.length === 0 && !paused && <p class="card">{nothingFound(search)}</p>}
      {paused && (
        <FindingCard
          tone="warn"
          title={listed.length > 0 ? "There may be more" : "None so far"}
          detail={`The search has read ${number(MOST_READ)} identities${after ? " more" : ""}, and others remain.`}
        />
      )}
      {(after || next) && (
        <nav class="buttons" aria-label="Pages">
          {after && (
            <a class="button" href={page()}>
              First page
            </a>
          )}
          {next && (
            <a class="button" rel="next" href={page(next)}>
              {paused ? "Search on" : "Next page"}
            </a>
          )}
        </nav>
      )}
    </>
  );
}

function nothingFound({ text, unverified, after }: Search): string {
  if (after) return "There are no more.";
  if (text) return `No identity ${unverified ? "with an unverified address " : ""}matches “${text}”.`;
  return unverified ? "No identity has an unverified address." : "There is no identity yet.";
}

function SearchForm({ links, search }: Pick<ListPageProps, "links" | "search">) {
  const label = "Address, name or id";
  return (
    <search>
      <form class="filters" action={links.identities()}>
        <input type="search" name="q" value={search.text} aria-label={label} placeholder={label} />
        <label class="tick">
          <input type="checkbox" name="unverified" value="true" checked={search.unverified} />
          Unverified only
        </label>
        <button type="submit" class="main">
          Search
        </button>
      </form>
    </search>
  );
}

function Rows({
  links,
  listed,
  defaultCountry,
}: Pick<ListPageProps, "links" | "defaultCountry"> & { listed: Listed[] }) {
  return (
    <div class="card">
      <table class="people">
        <thead>
          <tr>
            <th>Identity</th>
            <th>Other traits</th>
            <th>Created (UTC)</th>
          </tr>
        </thead>
        <tbody>
          {listed.map(({ identity, identifiers }) => {
            const [first, ...further] = identity.addresses;
            return (
              <tr>
                <td>
                  <a href={links.identity(identity.id)}>{nameOf(identity, identifiers)}</a>{" "}
                  {first && <AddressBadge address={first} />} <StateBadge identity={identity} />
                  {further.map((address) => (
                    <p>
                      {address.value} <AddressBadge address={address} />
                    </p>
                  ))}
                </td>
                <td>
                  <bdi>{otherTraitsOf(identity, identifiers, defaultCountry)}</bdi>
                </td>
                <td>
                  <Time at={identity.createdAt} />
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}
