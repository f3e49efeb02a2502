import { type LoggedMessage, listMessages, type MessageStatus } from "../../../courier/message-log.ts";
import { parameter, type Services } from "../../../http/context.ts";
import { type OwnRoutes, ownRoutes, page } from "../../../http/own-routes.ts";
import { isId } from "../../../keys/random.ts";
import type { Db } from "../../../store/store.ts";
import { framed } from "./frame.tsx";
import { type Links, linksFrom } from "./links.ts";
import { FindingCard, Time } from "./parts.tsx";
import { number, span, type Tone } from "./words.ts";

const PAGE_SIZE = 50;

const FILTERS: [MessageStatus | undefined, string][] = [
  [undefined, "All"],
  ["queued", "Waiting"],
  ["abandoned", "Given up"],
];

const STATES: Record<MessageStatus, [Tone, string]> = {
  queued: ["warn", "Waiting"],
  processing: ["plain", "Under way"],
  sent: ["good", "Delivered"],
  abandoned: ["bad", "Given up"],
};

export function callRoutes(services: Services): OwnRoutes {
  return ownRoutes(services, "console").on("GET", "/console/calls", {
    id: "consoleCalls",
    summary: "The calls of hooks and webhooks to the app, newest first",
    query: { status: "queued or abandoned", after: "The id of the last call on the page before" },
    answers: { 200: page("The page") },
    async handle(c) {
      const [status] = FILTERS.find(([name]) => name === parameter(c, "status")) ?? [];
      const after = [parameter(c, "after") ?? ""].find(isId);
      const found = await listMessages(services.store.read, {
        channel: "webhook",
        status,
        after,
        limit: PAGE_SIZE + 1,
      });
      return framed(
        c,
        services.config,
        { title: "Calls" },
        <Calls links={linksFrom(c)} status={status} found={found} />,
      );
    },
  });
}

function Calls({ links, status, found }: { links: Links; status: MessageStatus | undefined; found: LoggedMessage[] }) {
  const calls = found.slice(0, PAGE_SIZE);
  return (
    <>
      <div class="title">
        <h1>Calls to your app</h1>
        <nav class="buttons" aria-label="Filter">
          {FILTERS.map(([name, label]) => (
            <a
              class={name === status ? "button main" : "button"}
              aria-current={name === status ? "page" : undefined}
              href={links.page("/calls", { status: name })}
            >
              {label}
            </a>
          ))}
        </nav>
      </div>
      <section class="card">
        {calls.length === 0 ? (
          <p>There are none.</p>
        ) : (
          <table class="timeline">
            <thead>
              <tr>
                <th>Time (UTC)</th>
                <th>Call</th>
              </tr>
            </thead>
            <tbody>
              {calls.map((call) => (
                <Call links={links} call={call} />
              ))}
            </tbody>
          </table>
        )}
      </section>
      {found.length > PAGE_SIZE && (
        <nav class="buttons" aria-label="Pages">
          <a class="button" rel="next" href={links.page("/calls", { status, after: calls.at(-1)?.id })}>
            Next page
          </a>
        </nav>
      )}
    </>
  );
}

function Call({ links, call }: { links: Links; call: LoggedMessage }) {
  const { id, status, template, recipient, identityId, sendCount, attempts, createdAt } = call;
  const [tone, state] = STATES[status];
  return (
    <tr>
      <td>
        <Time at={createdAt} />
      </td>
      <td>
        <strong class={tone}>{state}</strong> {template} to {recipient}
        {sendCount > 1 && `, after ${number(sendCount)} attempts`}
        <div class="soft">
          {id}
          {identityId && [" · ", <a href={links.identity(identityId)}>Identity</a>]}
        </div>
        {status !== "sent" && attempts[0] && <code>{attempts[0].reply}</code>}
      </td>
    </tr>
  );
}

/** The newest call that has failed and waits for another attempt. */
export async function failingCall(db: Db): Promise<LoggedMessage | undefined> {
  const waiting = await listMessages(db, { channel: "webhook", status: "queued", limit: PAGE_SIZE });
  return waiting.find(({ attempts }) => attempts.length > 0);
}

export function FailingCall({ call, now }: { call: LoggedMessage | undefined; now: number }) {
  if (!call) return null;
  return (
    <FindingCard
      tone="bad"
      role="alert"
      title={`Calls to ${call.recipient} are failing`}
      detail={`One about ${call.template} was last tried ${span(now - call.updatedAt)} ago. Each is retried for three days, and listed under Calls.`}
      reply={call.attempts[0]?.reply}
    />
  );
}
