import {
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  type JsonWebKey,
  type KeyObject,
  sign,
  verify,
} from "node:crypto";
import { CompactSign } from "jose/jws/compact/sign";

export type SignJwt = (claims: object) => Promise<string>;

/** The `kty`, and the `crv` if there is one, that each algorithm needs. */
const KINDS = new Map([
  ...["256", "384", "512"].flatMap((bits): [string, string][] => [
    [`ES${bits}`, `EC P-${bits.replace("512", "521")}`],
    [`RS${bits}`, "RSA"],
    [`PS${bits}`, "RSA"],
    [`HS${bits}`, "oct"],
  ]),
  ["EdDSA", "OKP Ed25519"],
]);
const LEAST_RSA_BITS = 2048;

/** Signs with the first key of a set, or with a lone key. A problem follows the words "leads to", and quotes nothing. */
export function signerFrom(document: unknown): { ok: true; sign: SignJwt } | { ok: false; problem: string } {
  const { keys = [document] } = Object(document);
  const jwk: JsonWebKey = Object(Array.isArray(keys) ? keys[0] : undefined);
  const problem = problemOf(jwk);
  if (problem) return { ok: false, problem };
  const key = keyOf(jwk);
  if (!key) return { ok: false, problem: "a key that is damaged or incomplete" };
  if ((key.asymmetricKeyDetails?.modulusLength ?? LEAST_RSA_BITS) < LEAST_RSA_BITS) {
    return { ok: false, problem: `an RSA key of fewer than ${LEAST_RSA_BITS} bits` };
  }
  // Anyone who is given a token could otherwise try secrets against it. RFC 7518 asks for the hash's own length.
  const hashBits = Number(String(jwk.alg).slice(2));
  if ((key.symmetricKeySize ?? Infinity) * 8 < hashBits)
    return { ok: false, problem: `a secret of fewer than ${hashBits} bits` };
  const header = { alg: String(jwk.alg), kid: String(jwk.kid ?? ""), typ: "JWT" };
  return {
    ok: true,
    sign: (claims) => new CompactSign(Buffer.from(JSON.stringify(claims))).setProtectedHeader(header).sign(key),
  };
}

function problemOf({ kty, crv, alg, d, k }: JsonWebKey): string | undefined {
  if (!kty) return 'no JSON Web Key. The file must look like { "keys": [{ "kty": …, "alg": … }] }';
  const kind = KINDS.get(String(alg));
  if (!kind) return `a key whose "alg" is not one of ${[...KINDS.keys()].sort().join(", ")}`;
  if (kind !== (crv ? `${kty} ${crv}` : kty)) return `a key of another kind than ${kind}, which ${alg} needs`;
  return (kty === "oct" ? k : d) ? undefined : "a key without its private part. The first key of the set signs";
}

function keyOf(jwk: JsonWebKey): KeyObject | undefined {
  try {
    if (jwk.kty !== "oct") return privateKeyOf(jwk);
    return /^[\w+/-]{2,}=*$/.test(jwk.k ?? "") ? createSecretKey(jwk.k as string, "base64url") : undefined;
  } catch {
    // Node's message may quote the key.
    return undefined;
  }
}

/** Node takes a private part that does not belong to the public one, and no verifier would then accept a token. */
function privateKeyOf(jwk: JsonWebKey): KeyObject | undefined {
  const key = createPrivateKey({ key: jwk, format: "jwk" });
  const [digest, probe] = [jwk.kty === "OKP" ? null : "sha256", Buffer.from("probe")];
  return verify(digest, probe, createPublicKey({ key: jwk, format: "jwk" }), sign(digest, probe, key))
    ? key
    : undefined;
}
