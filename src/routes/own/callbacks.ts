import { eventsOf } from "../../challenges/timeline-report.ts";
import { KIB } from "../../config/layout/values.ts";
import type { ReportNeeds } from "../../courier/reports.ts";
import { readBytes } from "../../http/body.ts";
import { type Exchange, header, type Services, setHeader } from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { type OwnRoutes, ownRoutes } from "../../http/own-routes.ts";
import type { Reader } from "./callbacks/reader.ts";

/** SendGrid fills a batch to 768 KB. */
const LEAST_BODY_LIMIT = KIB * KIB;
const EVENTS_READ = 1000;

type Receiver = (c: Exchange, provider: string) => Promise<Response>;

/** Loads the providers that the config names. All of a server's host names share them, and so their limits. */
export async function callbackRoutes(services: Services): Promise<OwnRoutes> {
  const readers = await openReaders(services);
  const receive = readers.size > 0 ? await openReceiver(services, readers) : unproven;
  return ownRoutes(services, "callbacks").on("POST", "/callbacks/:provider", {
    id: "receiveCallback",
    summary: "For providers: report deliveries, bounces and complaints",
    description: "The body, and the signature or password, are in the provider's own format.",
    params: { provider: "`ses`, `postmark`, `sendgrid`, `mailgun`, `resend` or `twilio`" },
    query: { message: "For Twilio: the id of the message" },
    answers: {
      200: "Taken, or of no concern to this server",
      400: "The body is not in the provider's format",
      401: "The request does not prove itself, or the provider is not configured",
      413: "The body is too large",
      503: "Send it again: the message is still being sent, or the database or Amazon SNS is unreachable",
    },
    handle: (c) => receive(c, c.req.param("provider")),
  });
}

async function openReaders({ config, log, now }: Services): Promise<Map<string, Reader>> {
  const { ses, postmark, sendgrid, mailgun, resend, twilio } = config.callbacks;
  const { provider } = config.sms;
  const token = twilio && (twilio.auth_token ?? (provider?.kind === "twilio" ? provider.authToken : undefined));
  const readers = new Map<string, Reader>();
  if (ses) readers.set("ses", (await import("./callbacks/ses.ts")).ses(ses.topic_arns, { log, now }));
  if (postmark) readers.set("postmark", (await import("./callbacks/postmark.ts")).postmark(postmark.secret));
  if (sendgrid) readers.set("sendgrid", (await import("./callbacks/sendgrid.ts")).sendgrid(sendgrid.public_key, now));
  if (mailgun) readers.set("mailgun", (await import("./callbacks/mailgun.ts")).mailgun(mailgun.signing_key, now));
  if (resend) readers.set("resend", (await import("./callbacks/resend.ts")).resend(resend.secret, now));
  if (token) readers.set("twilio", (await import("./callbacks/twilio.ts")).twilio(token, config.public.baseUrl));
  return readers;
}

async function openReceiver(services: Services, readers: Map<string, Reader>): Promise<Receiver> {
  const { receiveReports } = await import("../../courier/reports.ts");
  const limit = Math.max(services.config.limits.bodyBytes, LEAST_BODY_LIMIT);
  const needs: ReportNeeds = {
    ...services,
    provenAt: async (db, address) =>
      (await eventsOf(db, address, EVENTS_READ)).find(({ kind }) => kind === "verified")?.at,
  };
  return async (c, provider) => {
    const read = readers.get(provider);
    if (!read) return unproven(c, provider);
    const body = await readBytes(c, limit, "body_bytes");
    if (!Buffer.isBuffer(body)) return fail(body.status, `The body was refused: ${body.cause}.`);
    const reports = await read({ body, header: (name) => header(c, name) ?? "", query: new URL(c.req.url).search });
    if (reports === "unproven") {
      const check = `countersign.courier.callbacks.${provider}, the clock, and the provider's set-up`;
      services.log.warn({ provider, check }, "delivery report refused: its proof is missing, wrong or old");
      return unproven(c, provider);
    }
    if (reports === "unreadable") return fail(400, "The body is not in the provider's format.");
    if (reports === "unavailable") return later(c, "Amazon SNS could not be asked just now.");
    if (!(await receiveReports(needs, provider, reports))) return later(c, "The message is still being handed over.");
    // Postmark and Mailgun take any other status for a failure.
    return new Response("", { headers: { "content-type": "text/plain" } });
  };
}

function unproven(c: Exchange, provider: string): Response {
  // A client may hold its password back until it is asked for it.
  if (provider === "postmark") setHeader(c, "www-authenticate", 'Basic realm="callbacks"');
  return fail(401, "The request does not prove that it comes from a provider in countersign.courier.callbacks.");
}

function later(c: Exchange, reason: string): Response {
  setHeader(c, "retry-after", "20");
  return fail(503, `${reason} Send this again.`);
}
