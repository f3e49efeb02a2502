import { generateKeyPairSync, randomBytes } from "node:crypto";

const CURVES = { ES256: "P-256", ES384: "P-384", ES512: "P-521" };
let rsa: ReturnType<typeof generateKeyPairSync>;

function newPair(alg) {
  if (alg === "EdDSA") return generateKeyPairSync("ed25519");
  if (alg in CURVES) return generateKeyPairSync("ec", { namedCurve: CURVES[alg] });
  rsa ??= generateKeyPairSync("rsa", { modulusLength: 2048 });
  return rsa;
}

/** A private JSON Web Key, and what verifies its signatures. */
export function newSigningKey(alg, kid = alg) {
  if (alg.startsWith("HS")) {
    const secret = randomBytes(64);
    return { jwk: { kty: "oct", k: secret.toString("base64url"), alg, kid }, verifier: secret };
  }
  const { privateKey, publicKey } = newPair(alg);
  return { jwk: { ...privateKey.export({ format: "jwk" }), alg, kid, use: "sig" }, verifier: publicKey };
}

export const inline = (content) => `base64://${btoa(typeof content === "string" ? content : JSON.stringify(content))}`;

export const withTemplates = (templates) => ({ session: { whoami: { tokenizer: { templates } } } });
