import type { OAuthConfig, SmtpConfig } from "../config.ts";
import { loadText } from "../files/load.ts";
import { isPasted, readKey, readPair } from "../files/pem.ts";
import { isLoopback } from "../loopback.ts";
import { accept, type Reading } from "./reading.ts";
import { parseSmtpUri } from "./smtp-uri.ts";

type Relay = { kind: "smtp" } & SmtpConfig;

export const SMTP_URI = "courier.smtp.connection_uri";
export const FALLBACKS = "countersign.courier.fallback_smtp";
const HEADERS = "courier.smtp.headers";
const DKIM = "countersign.courier.dkim";
const OAUTH = "countersign.courier.smtp_oauth";
const CERTIFICATE = "courier.smtp.client_cert_path";
const CERTIFICATE_KEY = "courier.smtp.client_key_path";

export const KEYS_OF_FIRST_LOGIN = [OAUTH, CERTIFICATE, CERTIFICATE_KEY];
export const KEYS_OF_EVERY_RELAY = [HEADERS, DKIM];

/** `host` is the public one, as SMTP writes it. */
export async function resolveRelays(reading: Reading, host: string): Promise<{ first?: Relay; fallbacks: Relay[] }> {
  const { values, origins, layout } = reading;
  const { smtp, delivery_strategy: strategy } = values.courier;
  const { fallback_smtp: fallbackUris, smtp_connections: connections } = values.countersign.courier;
  const uri = strategy === "smtp" ? smtp.connection_uri : undefined;
  if (uri === undefined && fallbackUris.length === 0) return { fallbacks: [] };
  for (const name of Object.keys(smtp.headers).filter((header) => /^b?cc$/i.test(header))) {
    const risk = "Those copies carry live codes and links, so whoever reads them can take over any account.";
    origins.warn(HEADERS, `has ${name}, which gets a copy of every mail. ${risk}`);
  }
  const shared = {
    kind: "smtp" as const,
    // Some relays hang up on "EHLO localhost".
    localName: smtp.local_name ?? (host === "localhost" ? "[127.0.0.1]" : host),
    headers: smtp.headers,
    connections,
    dkim: await resolveDkim(reading),
  };
  const fallbacks = fallbackUris.map((fallback, index) => {
    const setting = `${FALLBACKS}.${index}`;
    return { ...shared, ...accept(parseSmtpUri(fallback, "current"), setting, origins), setting };
  });
  if (uri === undefined) return { fallbacks };
  const relay = accept(parseSmtpUri(uri, layout), SMTP_URI, origins);
  const logins = { oauth: resolveOAuth(reading, relay.auth), clientCertificate: await resolveCertificate(reading) };
  return { first: { ...shared, ...relay, ...logins, setting: SMTP_URI }, fallbacks };
}

function resolveOAuth({ values, origins }: Reading, auth: SmtpConfig["auth"]): OAuthConfig | undefined {
  const oauth = values.countersign.courier.smtp_oauth;
  if (!oauth) return undefined;
  if (!auth?.user) {
    throw origins.fault(SMTP_URI, `must name the mailbox for ${OAUTH}, as in smtp://you%40example.com@host:587.`);
  }
  if (auth.password) origins.warn(SMTP_URI, `has a password, which is ignored, because ${OAUTH} is set.`);
  const { protocol, hostname } = new URL(oauth.token_url);
  if (protocol !== "https:" && !isLoopback(hostname)) {
    throw origins.fault(`${OAUTH}.token_url`, "must begin with https://, as the secret is sent there.");
  }
  if (!oauth.client_secret && !oauth.refresh_token) {
    throw origins.fault(OAUTH, "needs client_secret, refresh_token or both.");
  }
  const { token_url: tokenUrl, client_id: clientId, client_secret: clientSecret, refresh_token: refreshToken } = oauth;
  return { tokenUrl, clientId, clientSecret, refreshToken, scope: oauth.scope };
}

async function resolveCertificate({ values, origins }: Reading): Promise<SmtpConfig["clientCertificate"]> {
  const { client_cert_path: certPath, client_key_path: keyPath } = values.courier.smtp;
  if (!certPath && !keyPath) return undefined;
  if (!certPath) throw origins.fault(CERTIFICATE_KEY, `needs ${CERTIFICATE} beside it.`);
  if (!keyPath) throw origins.fault(CERTIFICATE, `needs ${CERTIFICATE_KEY} beside it.`);
  if ([certPath, keyPath].some(isPasted)) throw origins.fault(CERTIFICATE, `and ${CERTIFICATE_KEY} must be paths.`);
  const cert = await loadText(origins.uri(CERTIFICATE, certPath), "the SMTP client certificate");
  const key = await loadText(origins.uri(CERTIFICATE_KEY, keyPath), "the SMTP client key");
  readPair({ cert, key }, (half, problem) => origins.fault(half === "cert" ? CERTIFICATE : CERTIFICATE_KEY, problem));
  return { cert, key };
}

async function resolveDkim({ values, origins }: Reading): Promise<SmtpConfig["dkim"]> {
  const { dkim } = values.countersign.courier;
  if (!dkim) return undefined;
  const key = `${DKIM}.private_key`;
  const privateKey = await loadText(origins.uri(key, dkim.private_key), "the DKIM key");
  // nodemailer sends mail unsigned, without a word, when it cannot use the key.
  if (readKey(privateKey)?.asymmetricKeyType !== "rsa") {
    throw origins.fault(key, "must lead to an RSA private key in PEM, without a passphrase.");
  }
  return { domain: dkim.domain, selector: dkim.selector, privateKey };
}
