import type { Dialect } from "../config/config.ts";
import { assessed, isHalf, owesFactor } from "../flows/kernel/assurance.ts";
import { type Caller, sessionOf } from "../flows/kernel/core.ts";
import type { FlowKind } from "../flows/kernel/flow.ts";
import { type Checked, checkSession } from "../identities/session-check.ts";
import { noteUse } from "../identities/session-ends.ts";
import { findSignedIn, type SignedIn } from "../identities/sessions.ts";
import { newToken } from "../keys/random.ts";
import type { Db } from "../store/store.ts";
import { recentClientAddress } from "./client-address.ts";
import { type Exchange, header, type Services, type Wire } from "./context.ts";
import {
  keepCsrfSecret,
  readBrowserSecrets,
  readCookies,
  readCsrfSecrets,
  tokensIn,
  writeBrowserSecret,
  writeSession,
} from "./cookies.ts";
import { isKratosCookie } from "./kratos-cookie.ts";
import { seenRequest } from "./seen-request.ts";

const DEVICE_TEXT_LENGTH = 512;

export const bearerToken = (c: Wire): string | undefined => header(c, "authorization")?.match(/^Bearer +(\S+)$/i)?.[1];

type Held = Pick<SignedIn, "session" | "token">;
type Find<Found> = (db: Db, token: string, now: number, factors: boolean) => Promise<Found | undefined>;

/** The first live session among those that the request shows. They are all looked for at once. */
function firstLive<Found extends Held>(c: Wire, services: Services, find: Find<Found>) {
  const { config, store, now } = services;
  const given = header(c, "x-session-token");
  const cookies = given ? [] : readCookies(c, config.session.cookie.name);
  const look = (token: string) => find(store.read, token, now(), config.factors.any);
  if (cookies.some(isKratosCookie)) return swapping(c, services, cookies, look);
  if (cookies.length > 1) return Promise.all(cookies.map(look)).then((found) => found.find(Boolean));
  const token = given || cookies[0] || bearerToken(c);
  return token ? look(token) : Promise.resolve(undefined);
}

/** Kratos's cookie is replaced by ours. The token stays, as a server that asks for a browser may not pass the new one on. */
async function swapping<Found extends Held>(
  c: Wire,
  services: Services,
  cookies: string[],
  look: (token: string) => Promise<Found | undefined>,
) {
  const tokens = tokensIn(services, cookies);
  const found = (await Promise.all([...tokens, bearerToken(c) ?? []].flat().map(look))).find(Boolean);
  if (found && tokens.includes(found.token) && !cookies.includes(found.token))
    writeSession(c, services, services.config.dialect, { session: found.session, token: found.token, csrf: undefined });
  return found;
}

function inUse<Found extends Held>(c: Wire, services: Services, find: Find<Found>) {
  const { config, store, now, log } = services;
  const finding = firstLive(c, services, find);
  if (config.session.idleTimeout === undefined) return finding;
  return finding.then(async (found) => {
    // Sessions are still checked while the database takes no writes.
    if (found)
      await noteUse(store, config.session, found.session, now()).catch((err) =>
        log.warn({ err }, "a session's use was not noted"),
      );
    return found;
  });
}

/** Also half a sign-in, as that can be ended too. */
export const anySessionOf = (c: Wire, services: Services) => inUse(c, services, findSignedIn);

/** For a session check. */
export async function checkedOf(c: Wire, services: Services): Promise<Checked | "half" | undefined> {
  const checked = await inUse(c, services, checkSession);
  const required = checked?.holdings && services.config.factors.requiredFor.session ? checked.holdings : undefined;
  return checked && required && owesFactor(services, checked.session, required) ? "half" : checked;
}

/** The caller, without looking for a session. */
export function anonymousCaller(c: Exchange, { config, texts }: Services): Caller {
  const { ip, budgetKey } = recentClientAddress(
    config.trustedProxies,
    c.env.incoming.socket.remoteAddress,
    header(c, "x-forwarded-for"),
  );
  const location = [header(c, "cf-ipcity"), header(c, "cf-ipcountry")].filter(Boolean).join(", ");
  const browsers = readBrowserSecrets(c);
  const csrfs = readCsrfSecrets(c, config);
  const caller: Caller = {
    client: budgetKey,
    device: {
      ipAddress: ip,
      userAgent: header(c, "user-agent")?.slice(0, DEVICE_TEXT_LENGTH),
      location: location.slice(0, DEVICE_TEXT_LENGTH) || undefined,
    },
    // The newest is in the scope that we write to, and so the one that a sign-in changes and that a UI is sent.
    csrf: csrfs.at(-1),
    // This one is never written again, so the oldest is the one that the browser is known by.
    browser: browsers[0],
    twins: { csrf: csrfs.slice(0, -1), browser: browsers.slice(1) },
    signedIn: undefined,
    locale: texts.negotiate(header(c, "accept-language")),
    request: () => seenRequest(c, config, sessionOf(caller)?.token),
  };
  return caller;
}

/** Settings have a rule of their own for which sessions they take, so that `kind` of flow is shown every one. */
export async function callerOf(c: Exchange, services: Services, kind?: FlowKind): Promise<Caller> {
  const caller = anonymousCaller(c, services);
  const found = await anySessionOf(c, services);
  const held = found && (await assessed(services.store.read, services, found));
  if (held && kind !== "settings" && isHalf(services.config, held)) caller.halfway = held;
  else caller.signedIn = held;
  return caller;
}

/** Gives a browser the two cookies that flows and links know it by, if it lacks them. */
export function withBrowserCookies(c: Exchange, { config }: Services, dialect: Dialect, caller: Caller): Caller {
  const csrf = caller.csrf || newToken();
  keepCsrfSecret(c, config, dialect, csrf);
  const browser = caller.browser ?? newToken();
  if (!caller.browser) writeBrowserSecret(c, config, browser);
  return { ...caller, csrf, browser };
}

export async function browserOf(c: Exchange, services: Services, dialect: Dialect, kind?: FlowKind): Promise<Caller> {
  return withBrowserCookies(c, services, dialect, await callerOf(c, services, kind));
}
