import type { Config, Dialect } from "../config/config.ts";
import type { FlowStart } from "../flows/flow.ts";
import { type Exchange, parameter, requestUrl } from "./context.ts";

type ReturnRules = Pick<Config, "defaultReturnUrl" | "allowedReturnUrls"> & { public: { baseUrl: string } };

/** The URL as a browser would read it, if the config allows a return there. A bare path is on the default URL's origin. */
export function allowedReturnUrl(config: ReturnRules, text: string): string | undefined {
  const url = URL.parse(text, config.defaultReturnUrl);
  if (!url || url.username || url.password) return undefined;
  const own = ["self-service", "ui"].map((path) => config.public.baseUrl + path);
  return [...config.allowedReturnUrls, ...own].some((allowed) => covers(new URL(allowed), url)) ? url.href : undefined;
}

function covers(allowed: URL, url: URL): boolean {
  const [pattern, host] = [allowed.host.toLowerCase(), url.host.toLowerCase()];
  const sameHost = pattern.startsWith("*") ? host.endsWith(pattern.slice(1)) : host === pattern;
  const folder = allowed.pathname.replace(/\/$/, "");
  // A server that decodes these before it resolves dots would leave the allowed path.
  const escapes = folder !== "" && /(\.|%2e){2}(%2f|%5c|\\)|(%2f|%5c|\\)(\.|%2e){2}/i.test(url.pathname);
  return allowed.protocol === url.protocol && sameHost && `${url.pathname}/`.startsWith(`${folder}/`) && !escapes;
}

/** What a start URL says about the flow to begin. Undefined when its `return_to` is not allowed. */
export function flowStartOf(
  c: Exchange,
  config: Config,
  dialect: Dialect,
  client: FlowStart["client"],
): FlowStart | undefined {
  const wanted = parameter(c, "return_to");
  const returnTo = wanted && allowedReturnUrl(config, wanted);
  if (wanted && !returnTo) return undefined;
  const afterVerification = parameter(c, "after_verification_return_to");
  return {
    client,
    dialect,
    requestUrl: requestUrl(c, config.public.baseUrl),
    returnTo,
    afterVerificationReturnTo: afterVerification && allowedReturnUrl(config, afterVerification),
  };
}
