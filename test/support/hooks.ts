import { startHttpSink } from "./http-sink.ts";
import { merged, startTestServer } from "./server.ts";

export const jsonnet = (source) => `base64://${Buffer.from(source).toString("base64")}`;

export const answering =
  (status, body = undefined) =>
  () => ({ status, body: JSON.stringify(body) });

export const refusing = (instance_ptr, text = "Not here") =>
  answering(400, { messages: [{ instance_ptr, messages: [{ id: 123, text, type: "error" }] }] });

export const PARSED = { response: { parse: true } };

/** Those that the test server has in these lists, which a list of the test's own would replace. */
const USUAL = {
  "registration.after.password": ["session", "show_verification_ui"],
  "settings.after.profile": ["show_verification_ui"],
};

/**
 * A server with hooks that call one app. `places` has, for each list such as `login.after`, a hook's config or several
 * entries; a text among those names another hook. A call goes to `/` and its place, and sends the whole `ctx`.
 */
export async function startHooked(places, { config = {}, ...options } = {}) {
  const sink = await startHttpSink();
  const lists = Object.entries(places).map(([place, given]) => {
    const entryOf = (entry) =>
      typeof entry === "string"
        ? { hook: entry }
        : { hook: "web_hook", config: { url: `${sink.url}/${place}`, body: jsonnet("function(ctx) ctx"), ...entry } };
    const hooks = [given, USUAL[place] ?? []].flat().map(entryOf);
    return `selfservice.flows.${place}`.split(".").reduceRight((inner, name) => ({ [name]: inner }), { hooks });
  });
  const app = await startTestServer({
    ...options,
    config: (urls) => [...lists, typeof config === "function" ? config(urls) : config].reduce(merged),
  });
  const calls = (place = undefined) =>
    sink.requests.filter(({ path }) => place === undefined || path === `/${place}`).map(({ body }) => JSON.parse(body));
  return { app, sink, calls };
}
