import type { IdentityReport } from "../../../flows/admin/identity-report.ts";
import { type Exchange, parameter, type Services } from "../../../http/context.ts";
import { type OwnRoutes, ownRoutes, page } from "../../../http/own-routes.ts";
import {
  INVITATION_STATUSES,
  type Invitation,
  type InvitationStatus,
  isOpen,
  listInvitations,
} from "../../../identities/invitations.ts";
import { framed } from "./frame.tsx";
import { type Links, linksFrom } from "./links.ts";
import { printable, type Tone, utc } from "./words.ts";

const PAGE_SIZE = 50;

const STATUSES: Record<InvitationStatus, { name: string; tone: Tone; says(until: string): string }> = {
  queued: { name: "Queued", tone: "plain", says: () => "to be sent when the courier has room" },
  pending: { name: "Pending", tone: "warn", says: (until) => `until ${until} UTC` },
  expired: { name: "Expired", tone: "bad", says: (until) => `on ${until} UTC` },
  accepted: { name: "Accepted", tone: "good", says: () => "" },
  withdrawn: { name: "Withdrawn", tone: "plain", says: () => "" },
  ended: { name: "Ended", tone: "plain", says: () => "the identity has changed, or has come into use another way" },
};

export function invitationListRoutes(services: Services): OwnRoutes {
  return ownRoutes(services, "console").on("GET", "/console/invitations", {
    id: "consoleInvitations",
    summary: "A page of invitations",
    query: { status: "Only those with this status", before: "From the link to the next page" },
    answers: { 200: page("The page") },
    handle: (c) => list(c, services),
  });
}

async function list(c: Exchange, { config, store, now }: Services): Promise<Response> {
  const links = linksFrom(c);
  const status = INVITATION_STATUSES.find((one) => one === parameter(c, "status"));
  const before = Number(parameter(c, "before")?.match(/^\d{1,15}$/)?.[0] ?? 0);
  const found = await listInvitations(store.read, { status, before }, PAGE_SIZE + 1, now());
  const listed = found.slice(0, PAGE_SIZE);
  const content = (
    <>
      <div class="title">
        <h1>Invitations</h1>
        <a class="button" href={links.page("/identities/new-invited")}>
          Invite someone
        </a>
      </div>
      <nav class="buttons" aria-label="Status">
        {[undefined, ...INVITATION_STATUSES].map((one) => {
          const name = one ? STATUSES[one].name : "All";
          return one === status ? (
            <strong aria-current="page">{name}</strong>
          ) : (
            <a href={links.page("/invitations", { status: one })}>{name}</a>
          );
        })}
      </nav>
      {listed.length === 0 && <p class="card">{status ? `No invitation is ${status}.` : "There is no invitation."}</p>}
      {listed.length > 0 && (
        <ul class="card rows listing">
          {listed.map((invitation) => (
            <Row links={links} invitation={invitation} href={links.identity(invitation.identityId)} />
          ))}
        </ul>
      )}
      {found.length > PAGE_SIZE && (
        <nav class="buttons" aria-label="Pages">
          <a
            class="button"
            rel="next"
            href={links.page("/invitations", { status, before: `${listed.at(-1)?.serial}` })}
          >
            Next page
          </a>
        </nav>
      )}
    </>
  );
  return framed(c, config, { title: "Invitations" }, content);
}

function Row({ links, invitation, href }: { links: Links; invitation: Invitation; href?: string }) {
  const { identityId, to, status, expiresAt = 0 } = invitation;
  const { name, tone, says } = STATUSES[status];
  const address = to ? printable(to) : "A former address";
  return (
    <li>
      <div>
        {href ? <a href={href}>{address}</a> : address} <span class={`badge ${tone}`}>{name}</span>{" "}
        <span class="soft">{says(utc(expiresAt))}</span>
      </div>
      {isOpen(invitation) && (
        <div class="buttons">
          <form method="post" action={links.identity(identityId, "invite", { address: to })}>
            <button type="submit">{status === "queued" ? "Send now" : "Send again"}</button>
          </form>
          <a class="button bad" href={links.identity(identityId, "withdraw")}>
            Withdraw
          </a>
        </div>
      )}
    </li>
  );
}

/** On an identity's page: its newest invitation, and the addresses that could be invited. */
export function InvitationCard({ links, report }: { links: Links; report: IdentityReport }) {
  const { identity, invitation, inUse } = report;
  const invited = invitation && isOpen(invitation) ? invitation.addressId : undefined;
  const others = inUse || identity.state !== "active" ? [] : identity.addresses.filter(({ id }) => id !== invited);
  if (!invitation && others.length === 0) return null;
  return (
    <section class="card">
      <h2>Invitation</h2>
      <ul class="rows">
        {invitation && <Row links={links} invitation={invitation} />}
        {others.map(({ value }) => (
          <li>
            <div>{printable(value)}</div>
            <a class="button" href={links.identity(identity.id, "invite", { address: value })}>
              {invited ? "Invite instead" : "Invite"}
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}
