import * as z from "zod";
import { parseAddress } from "../../address/parse.ts";
import { isoTime } from "../../clock.ts";
import { type InboxMessage, readInbox } from "../../courier/inbox.ts";
import { type Exchange, json, parameter, type Services, setHeader } from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { prefersJson } from "../../http/negotiate.ts";
import { normalAddress, type OwnRoutes, ownRoutes, page, shape } from "../../http/own-routes.ts";
import { asset, sendDocument } from "./document.tsx";
import { pageUrl } from "./page-urls.ts";

const LIMIT = 50;
/** A mail runs no script and has no origin. Its links open in a window of their own, as from a mail program. */
const SANDBOX = "allow-popups allow-popups-to-escape-sandbox";
const MAIL_POLICY = `sandbox ${SANDBOX}; default-src 'none'; style-src 'unsafe-inline'; img-src * data:; frame-ancestors 'self'`;

const inboxShape = shape("Inbox", () => {
  const message = z.object({
    id: z.uuid(),
    via: z.enum(["email", "sms"]),
    to: normalAddress(),
    template: z.string(),
    subject: z.string(),
    text: z.string(),
    html: z.string(),
    code: z.string().nullable(),
    link: z.url().nullable(),
    created_at: z.iso.datetime(),
  });
  return z.object({ messages: z.array(message) });
});

/** What was sent under `--dev`, for a developer's eyes and tests. So it is in English only. */
export function inboxRoutes(services: Services): OwnRoutes {
  const withMessages =
    (answer: (c: Exchange, messages: InboxMessage[]) => Response | Promise<Response>) => async (c: Exchange) => {
      const typed = parameter(c, "to");
      // A plus sign that was not encoded arrives as a space, in a phone number or before an address's tag.
      const text = typed?.replace(/^ (?=\d)| (?=.*@)/g, "+");
      const parsed = text === undefined ? undefined : parseAddress(text, services.config.sms);
      if (parsed && !parsed.ok)
        return fail(400, "to must be an email address, or a phone number with its country code.");
      return answer(c, await readInbox(services.store.read, { to: parsed?.address.value, limit: LIMIT }));
    };
  const query = { to: "Only messages to this address" };
  const refusals = { 400: "That is not an address" };
  return ownRoutes(services, "console")
    .on("GET", "/inbox", {
      id: "inbox",
      summary: "The newest messages. Only under --dev",
      query,
      answers: { 200: { ...page("A page, or JSON if that is asked for"), json: inboxShape }, ...refusals },
      handle: withMessages((c, messages) =>
        prefersJson(c) ? json({ messages: messages.map(messageJson) }) : inboxPage(c, services, messages),
      ),
    })
    .on("GET", "/inbox/:id", {
      id: "inboxMail",
      summary: "One mail's HTML. Only under --dev",
      params: { id: "The message's id" },
      query,
      answers: { 200: page("The mail"), ...refusals, 404: "It is not among the newest" },
      handle: withMessages((c, messages) => {
        const html = messages.find(({ id }) => id === c.req.param("id"))?.html;
        if (!html) return fail(404, "The inbox has no such mail among its newest.");
        setHeader(c, "content-security-policy", MAIL_POLICY);
        return c.html(`${html}<base target="_blank">`);
      }),
    });
}

function messageJson({ id, via, to, template, subject, text, html, code, url, createdAt }: InboxMessage) {
  const secrets = { code: code ?? null, link: url ?? null };
  return { id, via, to, template, subject, text, html, ...secrets, created_at: isoTime(createdAt) };
}

function inboxPage(c: Exchange, { config }: Services, messages: InboxMessage[]) {
  const to = parameter(c, "to");
  const document = {
    locale: "en",
    title: `Inbox · ${config.brand.name}`,
    state: messages.length > 0 ? "inbox" : "inbox_empty",
    styles: [asset("inbox.css")],
    script: asset("inbox.js"),
    policy: ["frame-src 'self'", "form-action 'none'"],
  };
  return sendDocument(
    c,
    config,
    document,
    <main class="inbox stack">
      <div>
        <h1>Inbox</h1>
        <p class="muted">
          The newest mails and text messages{to && ` to ${to}`}. {to && <a href="inbox">Show all</a>}
          <noscript> Reload the page to see new ones.</noscript>
        </p>
      </div>
      {messages.length === 0 && (
        <p id="empty" class="card aside">
          <span>
            Nothing yet. <a href={pageUrl(config, "registration")}>Sign up</a> to get the first message.
          </span>
        </p>
      )}
      <div id="messages" class="stack" aria-live="polite">
        {messages.map((message, index) => (
          <Message message={message} open={index === 0} />
        ))}
      </div>
    </main>,
  );
}

function Message({ message, open }: { message: InboxMessage; open: boolean }) {
  const { id, to, subject, code, url, html, text } = message;
  const recipient = `?to=${encodeURIComponent(to)}`;
  const time = isoTime(message.createdAt);
  return (
    <article id={`message-${id}`} class="message" data-to={to}>
      <div class="stack">
        <div>
          <h2>{message.via === "sms" ? "Text message" : subject}</h2>
          <p class="row hint">
            <span>
              To <a href={recipient}>{to}</a>
            </span>
            <time datetime={time}>{time.slice(0, 19).replace("T", " ")} UTC</time>
          </p>
        </div>
        {(code || url) && (
          <div class="row">
            {code && (
              <p class="actions">
                <span class="code">{code}</span>
                <button class="text-button" type="button" data-copy={code}>
                  Copy
                </button>
              </p>
            )}
            {url && (
              <a class="button" href={url} target="_blank" rel="noreferrer">
                Open the link
              </a>
            )}
          </div>
        )}
      </div>
      {html && (
        <details open={open}>
          <summary>HTML</summary>
          <iframe
            title={`${subject}, to ${to}, ${time}`}
            src={`inbox/${id}${recipient}`}
            sandbox={SANDBOX}
            loading="lazy"
          />
        </details>
      )}
      <details open={!html}>
        <summary>Text</summary>
        <pre>{text}</pre>
      </details>
    </article>
  );
}
