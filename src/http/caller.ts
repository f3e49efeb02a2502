import type { Dialect } from "../config/config.ts";
import type { Caller } from "../flows/kernel/core.ts";
import { checkSession } from "../identities/session-check.ts";
import { findSignedIn } from "../identities/sessions.ts";
import { newToken } from "../keys/random.ts";
import type { Db } from "../store/store.ts";
import { recentClientAddress } from "./client-address.ts";
import { type Exchange, header, type Services, type Wire } from "./context.ts";
import { keepCsrfSecret, readBrowserSecrets, readCookies, readCsrfSecrets, writeBrowserSecret } from "./cookies.ts";
import { seenRequest } from "./seen-request.ts";

const DEVICE_TEXT_LENGTH = 512;

export const bearerToken = (c: Wire): string | undefined => header(c, "authorization")?.match(/^Bearer +(\S+)$/i)?.[1];

type Find<Found> = (db: Db, token: string, now: number) => Promise<Found | undefined>;

/** The first live session among those that the request shows. They are all looked for at once. */
function sessionOf<Found>(c: Wire, { config, store, now }: Services, find: Find<Found>) {
  const given = header(c, "x-session-token");
  const cookies = given ? [] : readCookies(c, config.session.cookie.name);
  const look = (token: string) => find(store.read, token, now());
  if (cookies.length > 1) return Promise.all(cookies.map(look)).then((found) => found.find(Boolean));
  const token = given || cookies[0] || bearerToken(c);
  return token ? look(token) : Promise.resolve(undefined);
}

export const signedInOf = (c: Wire, services: Services) => sessionOf(c, services, findSignedIn);

export const checkedOf = (c: Wire, services: Services) => sessionOf(c, services, checkSession);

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
    request: () => seenRequest(c, config, caller.signedIn?.token),
  };
  return caller;
}

export async function callerOf(c: Exchange, services: Services): Promise<Caller> {
  const caller = anonymousCaller(c, services);
  caller.signedIn = await signedInOf(c, services);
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

export async function browserOf(c: Exchange, services: Services, dialect: Dialect): Promise<Caller> {
  return withBrowserCookies(c, services, dialect, await callerOf(c, services));
}
