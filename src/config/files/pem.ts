import { createPrivateKey, X509Certificate } from "node:crypto";
import { decodeText } from "./decode.ts";

/** PEM is ASCII, but notes in any encoding may stand around it. A binary file is then refused as not being PEM. */
export const decodePem = (bytes: Uint8Array): string =>
  orNothing(() => decodeText(bytes, "PEM")) ?? Buffer.from(bytes).toString("latin1");

export const readKey = (pem: string) => orNothing(() => createPrivateKey({ key: pem, passphrase: "" }));

/** Tells PEM, plain or in base64, from a path. A key must never be printed as the name of a missing file. */
export const isPasted = (path: string): boolean => /-----|\n|^LS0tLS1/.test(path);

/** Of a chain, the first certificate. `fault` gets the end of a sentence that begins with that half's setting. */
export function readPair(
  { cert, key }: { cert: string; key: string },
  fault: (half: "cert" | "key", problem: string) => Error,
): X509Certificate {
  const certificate = orNothing(() => new X509Certificate(cert));
  if (!certificate) throw fault("cert", "must lead to a certificate in PEM.");
  const privateKey = readKey(key);
  if (!privateKey) throw fault("key", "must lead to a private key in PEM, without a passphrase.");
  if (!certificate.checkPrivateKey(privateKey)) throw fault("key", "is not the certificate's key.");
  return certificate;
}

function orNothing<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
