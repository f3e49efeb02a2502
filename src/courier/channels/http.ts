import type { Clock } from "../../clock.ts";
import type { HttpRequestConfig } from "../../config/calls.ts";
import type { Config } from "../../config/config.ts";
import type { Channel, Letter } from "./channel.ts";
import { CALLS_AT_ONCE, openEndpoint, type Request } from "./endpoint.ts";
import { readAnswer } from "./http-answer.ts";
import { contextOf, createBody } from "./http-body.ts";
import { contentTypeIn, FORM_TYPE, JSON_TYPE, jsonnetBody } from "./jsonnet-body.ts";

/** Any provider of mail or SMS that takes an HTTP request. `setting` names its part of the config. */
export async function openHttp(
  config: Config,
  request: HttpRequestConfig,
  setting: string,
  now: Clock,
): Promise<Channel> {
  const requestFor = createRequests(config, request, setting, now);
  const endpoint = await openEndpoint(request.url, setting);
  const credentials = credentialsOf(request);
  return {
    concurrency: CALLS_AT_ONCE,
    credentials: () => credentials,
    async send(letter) {
      let call: Request | undefined;
      try {
        call = requestFor(letter);
      } catch (error) {
        return { outcome: "deferred", reply: `The body template of ${setting} failed: ${(error as Error).message}` };
      }
      if (!call) return { outcome: "refused", reply: `The body of ${setting} cancelled it.`, unasked: true };
      return endpoint.call(call, (answer) => readAnswer(answer, request.success));
    },
    close: endpoint.close,
  };
}

/** A request is undefined where its Jsonnet cancels it. */
export function createRequests(config: Config, request: HttpRequestConfig, setting: string, now: Clock) {
  const { method, headers, body: source, jsonnet } = request;
  const [, path = "", query = ""] = /^([^?#]*)\??([^#]*)/.exec(request.url) ?? [];
  const fillsQuery = query.includes("{{");
  const looksLikeForm = method === "GET" && !jsonnet && !/^\s*(\[|\{(?!\{))/.test(source ?? "");
  const contentType = contentTypeIn(headers) ?? (looksLikeForm ? FORM_TYPE : JSON_TYPE);
  const queryOf = fillsQuery
    ? createBody(config, { source: query, contentType: FORM_TYPE, setting, part: "url", now })
    : () => query;
  const hasBody = method !== "GET" || source !== undefined || !fillsQuery;
  const written = hasBody ? createBody(config, { source, contentType, setting, part: "body", now }) : () => undefined;
  // The form of a GET goes into its query. Any other body stays a body, as it does in Kratos.
  const inQuery = method === "GET" && contentType.toLowerCase().includes(FORM_TYPE);
  return (letter: Letter): Request | undefined => {
    const made = jsonnet
      ? jsonnetBody(jsonnet.program, contextOf(config, letter, jsonnet.source), contentType)
      : written(letter);
    if (jsonnet && made === undefined) return undefined;
    const fields = [queryOf(letter), inQuery && made].filter(Boolean).join("&");
    const body = inQuery ? undefined : made;
    const ours = { ...(body !== undefined && { "Content-Type": contentType }), "Idempotency-Key": letter.id };
    return { method, url: fields ? `${path}?${fields}` : path, headers: { ...ours, ...headers }, body };
  };
}

const NAMED_SECRET = /(?:key|secret|token|pass\w*|pwd)"?\s*[:=]\s*"?([^\s"&{]{4,})/gi;

/** We cannot tell which header or parameter holds the key, so every long word of them counts as one. */
function credentialsOf({ url, headers, jsonnet, body = jsonnet?.source ?? "" }: HttpRequestConfig): string[] {
  const values = Object.entries(headers).flatMap(([name, value]) =>
    /^(content-type|accept)$/i.test(name) ? [] : value,
  );
  const long = [...values, ...new URL(url).searchParams.values()].flatMap((value) => value.match(/\S{8,}/g) ?? []);
  return [...long, ...[...`${url} ${body}`.matchAll(NAMED_SECRET)].flatMap(([, secret]) => secret ?? [])];
}
