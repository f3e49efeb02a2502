import type { CourierConfig, HttpRequestConfig } from "../../config/config.ts";
import { compileTemplate } from "../../gotemplate/template.ts";
import { SetupError } from "../../setup-error.ts";
import type { Attempt, Channel, Letter } from "./channel.ts";
import { type Answer, CALLS_AT_ONCE, fieldsOf, openEndpoint } from "./endpoint.ts";

type Encoding = "json" | "form" | "html" | "none";

/** Where providers put the id by which their own logs know a message. */
const ID_FIELDS = ["id", "sid", "MessageID", "messageId", "message_id"];

/** Any provider of mail or SMS that takes an HTTP request. `setting` names its part of the config. */
export async function openHttp(
  request: HttpRequestConfig,
  from: CourierConfig["from"],
  setting: string,
): Promise<Channel> {
  const { url, method, headers } = request;
  const contentType = Object.entries(headers).find(([name]) => /^content-type$/i.test(name))?.[1] ?? "application/json";
  const encoding = encodingOf(contentType);
  const template = request.body === undefined ? undefined : compile(request.body, encoding, setting);
  const endpoint = await openEndpoint(url, setting);
  return {
    concurrency: CALLS_AT_ONCE,
    credentials: credentialsOf(request),
    async send(letter) {
      let body: string;
      try {
        body = template ? template.render(templateData(letter, from)).trim() : defaultBody(letter, encoding);
      } catch (error) {
        return { outcome: "deferred", reply: `The body template of ${setting} failed: ${(error as Error).message}` };
      }
      const all = { "Content-Type": contentType, "Idempotency-Key": letter.id, ...headers };
      return endpoint.call({ method, url, headers: all, body }, read);
    },
    close: endpoint.close,
  };
}

function encodingOf(contentType: string): Encoding {
  if (/json/i.test(contentType)) return "json";
  if (/x-www-form-urlencoded/i.test(contentType)) return "form";
  return /xml|html/i.test(contentType) ? "html" : "none";
}

function compile(source: string, encoding: Encoding, setting: string) {
  try {
    return compileTemplate(source, { name: "body", escape: encoding });
  } catch (error) {
    throw new SetupError(`The body of ${setting} is not a valid Go template: ${(error as Error).message}`);
  }
}

/** We cannot tell which header or parameter holds the key, so every long word of them counts as one. */
function credentialsOf({ url, headers }: HttpRequestConfig): string[] {
  const { password, searchParams } = new URL(url);
  const values = Object.entries(headers).flatMap(([name, value]) =>
    /^(content-type|accept)$/i.test(name) ? [] : value,
  );
  return [...values, ...searchParams.values(), password].flatMap((value) => value.match(/\S{8,}/g) ?? []);
}

/** `VerificationURL` becomes `verification_url`, and `RequestURLDomain` `request_url_domain`. */
function inSnakeCase(variables: Record<string, unknown>): Record<string, unknown> {
  const rename = (name: string) => name.replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_").toLowerCase();
  return Object.fromEntries(Object.entries(variables).map(([name, value]) => [rename(name), value]));
}

/** The names are those of the `ctx` that Kratos gives to a Jsonnet body, with the id and the sender added. */
function templateData(letter: Letter, from: CourierConfig["from"]): Record<string, unknown> {
  return {
    id: letter.id,
    recipient: letter.to.value,
    subject: letter.subject,
    body: letter.text,
    html_body: letter.html,
    template_type: letter.template,
    template_data: inSnakeCase(letter.variables()),
    message_type: letter.to.via,
    from_address: from.address,
    from_name: from.name ?? "",
  };
}

function defaultBody(letter: Letter, encoding: Encoding): string {
  const variables = inSnakeCase(letter.variables());
  const proofs = ["recovery_code", "recovery_url", "verification_url", "verification_code"];
  const fields = {
    recipient: letter.to.value,
    template_type: letter.template,
    to: letter.to.value,
    ...Object.fromEntries(proofs.map((name) => [name, variables[name] || null])),
    subject: letter.subject,
    body: letter.text,
  };
  if (encoding !== "form") return JSON.stringify(fields);
  return new URLSearchParams(
    Object.entries(fields).filter((field): field is [string, string] => field[1] !== null),
  ).toString();
}

/** Providers often answer a success with the whole message, so of that only the id is kept. */
function read(answer: Answer): Attempt {
  const { attempt, body } = answer;
  const fields = fieldsOf(answer);
  const detail =
    attempt.outcome === "sent" ? ID_FIELDS.map((name) => fields[name]).find((id) => typeof id === "string") : body;
  return detail ? { ...attempt, reply: `${attempt.reply}: ${detail}` } : attempt;
}
