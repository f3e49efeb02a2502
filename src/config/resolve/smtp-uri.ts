import type { Dialect, SmtpConfig } from "../config.ts";
import { readFlag } from "../layout/values.ts";
import { withoutBrackets } from "../loopback.ts";
import { ENCODING_HINT, type Parsed, parseServerUri } from "./server-uri.ts";

type Relay = Pick<SmtpConfig, "host" | "port" | "tls" | "verifyCertificate" | "serverName" | "auth">;

const PARAMETERS = ["disable_starttls", "skip_ssl_verify", "server_name"];

/** The layouts differ on `smtp://`: today STARTTLS is mandatory, and in v0.2 it is used when offered. */
export function parseSmtpUri(uri: string, layout: Dialect): Parsed<Relay> {
  const parts = /^smtps?:\/\//i.test(uri.trim()) ? parseServerUri(uri.trim()) : undefined;
  if (!parts || !Number(parts.url.port) || parts.url.pathname.length > 1 || parts.url.hostname.includes("%")) {
    const form = "smtps://user:password@host:465 or smtp://user:password@host:587";
    return { ok: false, problem: `must look like ${form}, with the port. ${ENCODING_HINT}` };
  }
  const { url, user, password } = parts;
  const query = url.searchParams;
  const cleartext = readFlag(query.get("disable_starttls") ?? "false");
  const unchecked = readFlag(query.get("skip_ssl_verify") ?? "false");
  if (cleartext === undefined || unchecked === undefined) {
    return { ok: false, problem: "must give disable_starttls and skip_ssl_verify as true or false." };
  }
  const upgrade = layout === "v0.2" ? "opportunistic" : "starttls";
  const tls = url.protocol === "smtps:" ? "implicit" : cleartext ? "optional" : upgrade;
  const warnings = [...new Set(query.keys())].filter((name) => !PARAMETERS.includes(name)).map(unknownParameter);
  if (tls === "implicit" && cleartext) warnings.push("has disable_starttls, which smtps:// ignores.");
  if (tls === "opportunistic" && unchecked) warnings.push("has skip_ssl_verify, which v0.2's smtp:// ignores.");
  const value: Relay = {
    host: withoutBrackets(url.hostname),
    port: Number(url.port),
    tls,
    // Where clear text will do, so will any certificate.
    verifyCertificate: tls !== "optional" && (!unchecked || tls === "opportunistic"),
    serverName: query.get("server_name") || undefined,
    auth: user || password ? { user, password } : undefined,
  };
  return { ok: true, value, warnings };
}

/** A name that looks like none may be a piece of a password. */
function unknownParameter(name: string): string {
  const which = /^[a-z][a-z_]{2,29}$/.test(name) ? `the parameter ${name}` : "an unknown parameter";
  return `has ${which}, which is ignored. The known ones are ${PARAMETERS.join(", ")}.`;
}
