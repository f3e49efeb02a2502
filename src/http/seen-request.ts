import { parse } from "hono/utils/cookie";
import type { Config } from "../config/config.ts";
import type { SeenRequest } from "../flows/kernel/core.ts";
import { type Exchange, header, requestUrl } from "./context.ts";
import { isOurCookie } from "./cookies.ts";

/** As Go spells a header, which is how a body looks it up. */
const canonical = (name: string): string => name.toLowerCase().replace(/(^|-)\w/g, (start) => start.toUpperCase());

/** `token` is the caller's session token, which no header that is allowed may show. */
export function seenRequest(c: Exchange, config: Config, token: string | undefined): SeenRequest {
  const others = (header(c, "cookie") ?? "")
    .split(";")
    .filter((pair) => pair.includes("=") && !isOurCookie(config, pair.slice(0, pair.indexOf("=")).trim()))
    .join(";")
    .trim();
  const all: NodeJS.Dict<string[]> = {
    ...c.env.incoming.headersDistinct,
    cookie: others ? [others] : undefined,
    "x-session-token": undefined,
  };
  const headers = config.calls.headerAllowList.flatMap((name) => {
    const values = Object.hasOwn(all, name.toLowerCase()) ? all[name.toLowerCase()] : undefined;
    const shown = values?.filter((value) => !token || !value.includes(token));
    return shown?.length ? [[canonical(name), shown] as const] : [];
  });
  return {
    method: c.req.method,
    url: requestUrl(c, config.public.baseUrl),
    headers: Object.fromEntries(headers),
    cookies: parse(others),
  };
}
