import type { Identity } from "../../identities/identity.ts";
import { publicIdentityJson } from "../../identities/public-json.ts";
import type { Session } from "../../identities/sessions.ts";
import { type Db, onlyReading } from "../../store/store.ts";
import type { Caller, Core } from "./core.ts";
import type { Flow, FlowKind } from "./flow.ts";
import { V02_FLOWS } from "./urls.ts";

/** What a hook is called about. */
export interface Occasion {
  /** The kind of flow that the hook belongs to, whose step another flow's proof may have completed. */
  kind: FlowKind;
  flow: Flow;
  caller: Caller;
  identity?: Identity | undefined;
  /** Settings: the identity before the change. */
  previous?: Identity | undefined;
  session?: Session | undefined;
  transientPayload?: Record<string, unknown> | undefined;
}

/** The `ctx` of a body, as Kratos gives it. `db` is what to read from, where a transaction is open. */
export async function contextOf(core: Core, occasion: Occasion, db: Db = core.store.read) {
  const { kind, flow, caller, identity, previous = identity, session } = occasion;
  const jsonOf = (shown: Identity | undefined) => shown && publicIdentityJson(shown, core.config.public.baseUrl);
  const holder = identity ?? caller.signedIn?.identity;
  const shown = {
    ...flow,
    dialect: "current",
    requestUrl: withoutProofs(flow.requestUrl),
    returnTo: flow.returnTo && withoutProofs(flow.returnTo),
    ...(kind !== flow.kind && { kind, proof: undefined }),
    // With traits to show, a settings form has none to bring up to date, and so writes nothing.
    ...(kind === "settings" && { identityId: holder?.id, traits: holder?.traits ?? {} }),
  } as Flow;
  const viewing = { config: core.config, store: onlyReading(db, async () => {}) };
  const { method = "", url = "", headers = {}, cookies = {} } = caller.request?.() ?? {};
  return {
    flow: {
      active: flow.method,
      ...(await core.views.flow(viewing, shown, caller)),
      ...(kind === "settings" && previous && { identity: jsonOf(previous) }),
      transient_payload: occasion.transientPayload ?? {},
    },
    identity: jsonOf(identity),
    session: session && holder && core.views.session(core, session, holder),
    request_method: method,
    request_url: withoutProofs(url),
    request_headers: Object.fromEntries(
      Object.entries(headers).map(([name, all]) => [name, all.map(headerWithoutProofs)]),
    ),
    request_cookies: cookies,
  };
}

/** A template may have pointed our link at a page of the app, whose URL a browser then names as its `Referer`. */
const headerWithoutProofs = (value: string): string =>
  withoutProofs(value).replace(/(?<=[/=])(?=[a-z\d]*[A-Z])[A-Za-z\d]{32}(?=$|[&#/?])|(?<=[?&]code=)\d{6,10}\b/g, "");

const TOKEN_IN_PATH = new RegExp(`(${V02_FLOWS}/verification/\\w+/confirm)/[^/?#]*`);
const OUR_ROUTE = /\/self-service\/(verification|recovery|login|registration|logout)\/*$/;
const PROOF = /^(amp;)?(code|token|password)$/;
const MOST_NESTED = 4;

/** Takes the code or token out of a link of ours, also where it is another URL's `return_to`. An app's own tokens stay. */
function withoutProofs(text: string): string {
  function clean(given: string, depth: number): string {
    const [, path = "", query, rest = ""] = /^([^?#]*)(?:\?([^#]*))?(.*)$/s.exec(given) ?? [];
    const bare = path.replace(TOKEN_IN_PATH, "$1");
    if (query === undefined || depth > MOST_NESTED) return bare + rest;
    const pairs = query.split("&").flatMap((pair) => {
      const [name = "", value = ""] = [...new URLSearchParams(pair)][0] ?? [];
      if (OUR_ROUTE.test(path) && PROOF.test(name)) return [];
      const cleaned = clean(value, depth + 1);
      return cleaned === value ? pair : new URLSearchParams({ [name]: cleaned }).toString();
    });
    return `${bare}${pairs.length > 0 ? "?" : ""}${pairs.join("&")}${rest}`;
  }
  return clean(text, 0);
}
