import { createPrivateKey } from "node:crypto";
import { isIPv4 } from "node:net";
import type { CourierConfig, FlowsConfig, SmtpConfig } from "../config.ts";
import { loadText } from "../files/load.ts";
import type { Origins } from "../sources/origins.ts";
import { accept, type Reading } from "./reading.ts";
import { resolveRequest } from "./request.ts";
import { parseSmtpUri } from "./smtp-uri.ts";

const SMTP_URI = "courier.smtp.connection_uri";
const HTTP_REQUEST = "courier.http.request_config";
const DKIM = "countersign.courier.dkim";

export async function resolveCourier(reading: Reading, baseUrl: string, flows: FlowsConfig): Promise<CourierConfig> {
  const { values, origins, dev, lacks } = reading;
  const { courier } = values;
  const { hostname } = new URL(baseUrl);
  // SMTP writes an IP address in brackets.
  const host = isIPv4(hostname) ? `[${hostname}]` : hostname.replace("[", "[IPv6:");
  const email = await resolveChannel(reading, host);
  const needsMail =
    flows.verification.enabled ||
    flows.recovery.enabled ||
    flows.settings.after.profile.hooks.includes("notify_previous_addresses");
  if (!email && needsMail && !dev) {
    const remedy = "Set it, or set courier.delivery_strategy to http. Under --dev, mail goes to the inbox page.";
    lacks(SMTP_URI, `is missing, but verification, recovery or a hook sends mail. ${remedy}`);
  }
  const address = courier.smtp.from_address ?? `no-reply@${host.startsWith("[") ? "countersign.localhost" : host}`;
  return {
    email: email ?? (dev ? { kind: "inbox" } : { kind: "none" }),
    from: { address, name: courier.smtp.from_name },
    templateFolder: origins.folder("courier.template_override_path", courier.template_override_path),
    inlineTemplates: Object.fromEntries(templateUris(courier.templates, [], origins)),
    pollInterval: courier.worker.pull_wait,
    suppressFor: values.countersign.courier.suppress_for,
  };
}

async function resolveChannel(reading: Reading, host: string): Promise<CourierConfig["email"] | undefined> {
  const { values, origins, layout, lacks } = reading;
  const { delivery_strategy: strategy, smtp, http } = values.courier;
  for (const key of strategy === "http" ? [SMTP_URI, "courier.smtp.headers", DKIM] : [HTTP_REQUEST]) {
    if (origins.has(key)) origins.warn(key, `is ignored, because courier.delivery_strategy is ${strategy}.`);
  }
  if (strategy === "http") {
    if (http.request_config)
      return { kind: "http", ...(await resolveRequest(HTTP_REQUEST, http.request_config, origins)) };
    lacks(HTTP_REQUEST, "is missing, but courier.delivery_strategy is http.");
    return { kind: "none" };
  }
  if (smtp.connection_uri === undefined) return undefined;
  return {
    kind: "smtp",
    ...accept(parseSmtpUri(smtp.connection_uri, layout), SMTP_URI, origins),
    // Some relays hang up on "EHLO localhost".
    localName: smtp.local_name ?? (host === "localhost" ? "[127.0.0.1]" : host),
    headers: smtp.headers,
    connections: values.countersign.courier.smtp_connections,
    dkim: await resolveDkim(reading),
  };
}

async function resolveDkim({ values, origins }: Reading): Promise<SmtpConfig["dkim"]> {
  const { dkim } = values.countersign.courier;
  if (!dkim) return undefined;
  const key = `${DKIM}.private_key`;
  const privateKey = await loadText(origins.uri(key, dkim.private_key), "the DKIM key");
  // nodemailer sends mail unsigned, without a word, when it cannot use the key.
  if (!isRsaKey(privateKey)) throw origins.fault(key, "must lead to an RSA private key in PEM, without a passphrase.");
  return { domain: dkim.domain, selector: dkim.selector, privateKey };
}

function isRsaKey(pem: string): boolean {
  try {
    return createPrivateKey({ key: pem, passphrase: "" }).asymmetricKeyType === "rsa";
  } catch {
    return false;
  }
}

function templateUris(node: unknown, path: string[], origins: Origins): [string, string][] {
  if (typeof node === "string") return [[path.join("."), origins.uri(`courier.templates.${path.join(".")}`, node)]];
  return Object.entries(node ?? {}).flatMap(([name, child]) => templateUris(child, [...path, name], origins));
}
