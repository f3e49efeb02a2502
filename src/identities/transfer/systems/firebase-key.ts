import type { FirebaseKey } from "./hashes.ts";

/** From the text that the console shows, or JSON with the same or the API's names. A string says what is wrong. */
export function readFirebaseKey(text: string): FirebaseKey | string {
  const setting = (name: string, value: string) =>
    new RegExp(String.raw`${name}["']?\s*[:=]\s*["']?(${value})["']?\s*(?:[,;}\n]|$)`, "i").exec(text)?.[1];
  const algorithm = setting("algorithm", String.raw`\w+`) ?? "SCRYPT";
  if (algorithm.toUpperCase() !== "SCRYPT") return `its algorithm is ${algorithm}, and Firebase's own is SCRYPT`;
  const base64 = String.raw`[\w+/-]+={0,2}`;
  const found = {
    base64_signer_key: setting("signer_?key", base64),
    base64_salt_separator: setting("salt_?separator", `(?:${base64})?`),
    rounds: setting("rounds", String.raw`\d+`),
    mem_cost: setting("mem(?:ory)?_?cost", String.raw`\d+`),
  };
  const lacking = Object.entries(found).flatMap(([name, value]) => (value === undefined ? name : []));
  if (lacking.length > 0) return `it lacks ${lacking.join(", ")}`;
  const { base64_signer_key: signerKey, base64_salt_separator: separator, rounds, mem_cost: memoryCost } = found;
  return { signerKey, separator, rounds, memoryCost };
}
