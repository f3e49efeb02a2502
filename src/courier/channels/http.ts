import type { Config, HttpRequestConfig } from "../../config/config.ts";
import type { Attempt, Channel } from "./channel.ts";
import { type Answer, CALLS_AT_ONCE, fieldsOf, openEndpoint } from "./endpoint.ts";
import { createBody } from "./http-body.ts";

/** Where providers put the id by which their own logs know a message. */
const ID_FIELDS = ["id", "sid", "MessageID", "messageId", "message_id"];

/** Any provider of mail or SMS that takes an HTTP request. `setting` names its part of the config. */
export async function openHttp(config: Config, request: HttpRequestConfig, setting: string): Promise<Channel> {
  const { url, method, headers } = request;
  const contentType = Object.entries(headers).find(([name]) => /^content-type$/i.test(name))?.[1] ?? "application/json";
  const bodyOf = createBody(config, { source: request.body, contentType, setting });
  const endpoint = await openEndpoint(url, setting);
  return {
    concurrency: CALLS_AT_ONCE,
    credentials: credentialsOf(request),
    async send(letter) {
      let body: string;
      try {
        body = bodyOf(letter);
      } catch (error) {
        return { outcome: "deferred", reply: `The body template of ${setting} failed: ${(error as Error).message}` };
      }
      const all = { "Content-Type": contentType, "Idempotency-Key": letter.id, ...headers };
      return endpoint.call({ method, url, headers: all, body }, read);
    },
    close: endpoint.close,
  };
}

/** We cannot tell which header or parameter holds the key, so every long word of them counts as one. */
function credentialsOf({ url, headers }: HttpRequestConfig): string[] {
  const { password, searchParams } = new URL(url);
  const values = Object.entries(headers).flatMap(([name, value]) =>
    /^(content-type|accept)$/i.test(name) ? [] : value,
  );
  return [...values, ...searchParams.values(), password].flatMap((value) => value.match(/\S{8,}/g) ?? []);
}

/** Providers often answer a success with the whole message, so of that only the id is kept. */
function read(answer: Answer): Attempt {
  const { attempt, body } = answer;
  const fields = fieldsOf(answer);
  const detail =
    attempt.outcome === "sent" ? ID_FIELDS.map((name) => fields[name]).find((id) => typeof id === "string") : body;
  return detail ? { ...attempt, reply: `${attempt.reply}: ${detail}` } : attempt;
}
