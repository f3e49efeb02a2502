import type { X509Certificate } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { isoTime } from "../clock.ts";
import type { PemSource, TlsConfig } from "../config/config.ts";
import { filePath, loadContent } from "../config/files/load.ts";
import { decodePem, readPair } from "../config/files/pem.ts";
import { SetupError } from "../setup-error.ts";

/** What a port shows in its handshakes. Both halves are in PEM. */
export interface Certificate {
  pair: { cert: string; key: string };
  leaf: X509Certificate;
  validFrom: number;
  validUntil: number;
}

export async function loadCertificate(tls: TlsConfig): Promise<Certificate> {
  const load = async ({ uri, key }: PemSource) => decodePem(await loadContent(uri, key));
  return checked(tls, { cert: await load(tls.cert), key: await load(tls.key) });
}

/** Reads the files again, without yielding, so that the handshake which prompted it can use the result. */
export function reloadCertificate(tls: TlsConfig, { pair }: Certificate): Certificate {
  function reload(half: keyof TlsConfig): string {
    const path = filePath(tls[half].uri);
    // A pipe gives its content only once.
    return path !== undefined && statSync(path).isFile() ? decodePem(readFileSync(path)) : pair[half];
  }
  return checked(tls, { cert: reload("cert"), key: reload("key") });
}

/** Changes when a file is rewritten, replaced, made readable, or linked to another. */
export function stampOf({ cert, key }: TlsConfig): string {
  const stamps = [cert, key].map(({ uri }) => {
    const path = filePath(uri);
    try {
      const stats = path === undefined ? undefined : statSync(path);
      return [stats?.ino, stats?.size, stats?.ctimeMs];
    } catch {
      return "missing";
    }
  });
  return stamps.join();
}

function checked(tls: TlsConfig, pair: Certificate["pair"]): Certificate {
  const fault = (half: keyof TlsConfig, problem: string) => new SetupError(`${tls[half].setting} ${problem}`);
  const leaf = readPair(pair, fault);
  try {
    createSecureContext(pair);
  } catch (error) {
    // OpenSSL also reads the rest of the chain, and judges the strength of keys.
    const { reason, message } = error as Error & { reason?: string };
    throw fault("cert", `cannot be used for TLS: ${reason ?? message}.`);
  }
  return { pair, leaf, validFrom: Date.parse(leaf.validFrom), validUntil: Date.parse(leaf.validTo) };
}

/** Why clients refuse it at this time, if they do. */
export function lapseOf({ validFrom, validUntil }: Certificate, now: number): string | undefined {
  if (now > validUntil) return `expired at ${isoTime(validUntil)}`;
  return now < validFrom ? `is not valid before ${isoTime(validFrom)}` : undefined;
}
