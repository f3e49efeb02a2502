import type { IdentityReport } from "../../../flows/admin/identity-report.ts";
import { isVerified } from "../../../identities/identity.ts";
import type { Device } from "../../../identities/sessions.ts";
import { type DeviceNames, placeOf } from "../device.ts";
import type { Links } from "./links.ts";
import { AddressBadge, AddressButton, Fact, FindingCard, StateBadge, Time, VerifyLink } from "./parts.tsx";
import { Timeline } from "./timeline.tsx";
import { asJson, type Finding, nameOf, number, utc } from "./words.ts";

interface PartProps {
  links: Links;
  report: IdentityReport;
}

interface IdentityPageProps extends PartProps {
  namesOf(device: Device): DeviceNames;
  /** What came of the button that was just pressed. */
  result: Finding | undefined;
}

export function IdentityPage({ links, report, namesOf, result }: IdentityPageProps) {
  const { identity, identifiers } = report;
  const button = (below: string, label: string, tone = "") => (
    <a class={`button ${tone}`} href={links.identity(identity.id, below)}>
      {label}
    </a>
  );
  return (
    <>
      <div class="title">
        <h1>
          {nameOf(identity, identifiers)} <StateBadge identity={identity} />
        </h1>
        <div class="buttons">
          {button("edit", "Edit")}
          {button("password", "Set a password")}
          {identity.state === "active" ? button("deactivate", "Deactivate") : button("activate", "Activate")}
          {button("delete", "Delete", "bad")}
        </div>
      </div>
      {result && <FindingCard {...result} role="status" />}
      <Addresses links={links} report={report} />
      <Details report={report} />
      <Sessions links={links} report={report} namesOf={namesOf} />
      <Timeline history={report.history} />
    </>
  );
}

function Addresses({ links, report: { identity } }: PartProps) {
  if (identity.addresses.length === 0) return null;
  return (
    <section class="card">
      <h2>Addresses</h2>
      <ul class="rows">
        {identity.addresses.map((address) => (
          <li>
            <div>
              <a href={links.address(address.value)}>{address.value}</a> <AddressBadge address={address} />
              {address.verifiedAt !== undefined && <span class="soft"> since {utc(address.verifiedAt)} UTC</span>}
            </div>
            <div class="buttons">
              {address.verifiable && !isVerified(address) && (
                <AddressButton links={links} action="resend" address={address.value}>
                  Send a new link
                </AddressButton>
              )}
              <VerifyLink links={links} identity={identity} address={address} />
            </div>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Details({ report: { identity, identifiers } }: Pick<PartProps, "report">) {
  const documents: [string, unknown][] = [
    ["Traits", identity.traits],
    ["Public metadata", identity.metadataPublic],
    ["Admin metadata", identity.metadataAdmin],
  ];
  return (
    <dl class="card facts">
      <Fact name="Id">
        <code>{identity.id}</code>
      </Fact>
      {identity.externalId !== undefined && <Fact name="External id">{identity.externalId}</Fact>}
      <Fact name="Schema">{identity.schemaId}</Fact>
      <Fact name="Signs in as">{identifiers.join(", ") || "Nothing: no trait is an identifier"}</Fact>
      <Fact name="Password">{identity.passwordHash === undefined ? "None" : "Set"}</Fact>
      <Fact name="Created">{utc(identity.createdAt)} UTC</Fact>
      <Fact name="Updated">{utc(identity.updatedAt)} UTC</Fact>
      {documents.map(([name, value]) => (
        <Fact name={name}>{value === undefined ? "None" : <pre>{asJson(value)}</pre>}</Fact>
      ))}
    </dl>
  );
}

function Sessions({ links, report, namesOf }: Omit<IdentityPageProps, "result">) {
  const { identity, sessions, sessionCount } = report;
  const ending = (session?: string) => links.identity(identity.id, "sign-out", { session });
  return (
    <section class="card">
      <div class="title">
        <h2>Sessions</h2>
        {sessionCount > 1 && (
          <a class="button" href={ending()}>
            End all {number(sessionCount)}
          </a>
        )}
      </div>
      {sessionCount === 0 && <p class="soft">Not signed in anywhere.</p>}
      {sessionCount > 0 && (
        <ul class="rows">
          {sessions.map(({ id, device, authenticatedAt }) => (
            <li>
              <div>
                <p>{Object.values(namesOf(device)).filter(Boolean).join(" on ") || "Unknown device"}</p>
                <p class="soft">
                  Signed in <Time at={authenticatedAt} /> UTC{placeOf(device) && ` · ${placeOf(device)}`}
                </p>
              </div>
              <a class="button" href={ending(id)}>
                End session
              </a>
            </li>
          ))}
        </ul>
      )}
      {sessionCount > sessions.length && <p class="soft">These are the newest {sessions.length}.</p>}
    </section>
  );
}
