/** A stored password hash, taken apart. */
export type StoredHash = Argon2Hash | BcryptHash | Pbkdf2Hash | ScryptHash | FirebaseHash;

interface Salted {
  salt: Buffer;
  digest: Buffer;
}

export interface Argon2Hash extends Salted {
  family: "argon2";
  variant: "argon2id" | "argon2i";
  version: number;
  memoryKiB: number;
  iterations: number;
  parallelism: number;
}

interface BcryptHash {
  family: "bcrypt";
  cost: number;
  /** Salt and digest, in bcrypt's own base64. */
  encoded: string;
}

interface Pbkdf2Hash extends Salted {
  family: "pbkdf2";
  algorithm: string;
  iterations: number;
}

export interface ScryptCost {
  N: number;
  r: number;
  p: number;
}

interface ScryptHash extends Salted, ScryptCost {
  family: "scrypt";
}

interface FirebaseHash extends Salted, ScryptCost {
  family: "firescrypt";
  separator: Buffer;
  signerKey: Buffer;
}

interface Format {
  name: string;
  prefix: RegExp;
  layout: string;
  /** Takes what stands between the dollar signs. */
  read(parts: string[]): StoredHash | undefined;
}

/** A short digest would let wrong passwords in by chance, and an empty one would let all of them in. */
const minDigestBytes = 16;

const bcryptAlphabet = "./ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

const formats: Format[] = [
  {
    name: "Argon2",
    prefix: /^\$argon2id?\$/,
    layout: "$argon2id$v=19$m=<KiB>,t=<passes>,p=<lanes>$<salt>$<hash>",
    read: readArgon2,
  },
  { name: "bcrypt", prefix: /^\$2[abyz]?\$/, layout: "$2b$<two-digit cost>$<53 characters>", read: readBcrypt },
  {
    name: "PBKDF2",
    prefix: /^\$pbkdf2-sha(?:1|224|256|384|512)\$/,
    layout: "$pbkdf2-sha256$i=<rounds>,l=<length>$<salt>$<hash>",
    read: readPbkdf2,
  },
  {
    name: "scrypt",
    prefix: /^\$scrypt\$/,
    layout: "$scrypt$ln=<N itself, not its logarithm>,r=<r>,p=<p>$<salt>$<hash>",
    read: readScrypt,
  },
  {
    name: "Firebase scrypt",
    prefix: /^\$firescrypt\$/,
    layout: "$firescrypt$ln=<mem_cost>,r=<rounds>,p=1$<salt>$<hash>$<salt separator>$<signer key>",
    read: readFirebase,
  },
];

export const hashFormatNames = formats.map(({ name }) => name);

export const formatOf = (hash: string): Format | undefined => formats.find(({ prefix }) => prefix.test(hash));

export const readHash = (hash: string): StoredHash | undefined => formatOf(hash)?.read(hash.split("$").slice(1));

function readArgon2([name, version, costs, ...rest]: string[]): StoredHash | undefined {
  const { m, t, p } = numbers(costs);
  const { v } = numbers(version);
  const parts = salted(rest);
  if (!parts || parts.salt.length < 8 || (v !== 16 && v !== 19) || !m || !t || !p || m < 8 * p) return undefined;
  // With a key id or associated data, the digest depends on something that we do not have.
  if (costs?.split(",").length !== 3) return undefined;
  const variant = name === "argon2i" ? name : "argon2id";
  return { family: "argon2", variant, version: v, memoryKiB: m, iterations: t, parallelism: p, ...parts };
}

function readBcrypt([, cost = "", encoded = "", ...rest]: string[]): StoredHash | undefined {
  if (rest.length > 0 || !/^(?:0[4-9]|[12]\d|3[01])$/.test(cost) || !/^[./A-Za-z0-9]{53}$/.test(encoded)) {
    return undefined;
  }
  // The salt's last character carries two bits. Some libraries leave the other four set, which ours would refuse.
  const last = bcryptAlphabet.charAt(bcryptAlphabet.indexOf(encoded.charAt(21)) & 0b110000);
  return { family: "bcrypt", cost: Number(cost), encoded: encoded.slice(0, 21) + last + encoded.slice(22) };
}

function readPbkdf2([name = "", costs, ...rest]: string[]): StoredHash | undefined {
  const { i } = numbers(costs);
  const parts = salted(rest);
  return parts && i ? { family: "pbkdf2", algorithm: name.replace("pbkdf2-", ""), iterations: i, ...parts } : undefined;
}

function readScrypt([, costs, ...rest]: string[]): StoredHash | undefined {
  const { ln = 0, r, p } = numbers(costs);
  // Passlib writes the logarithm here, 16 by default, and no padding. Read as N = 16, no password would ever match.
  if (ln <= 16 && (rest[1] ?? "").length % 4 !== 0) return undefined;
  const cost = scryptCost(ln, r, p);
  const parts = salted(rest);
  return cost && parts && { family: "scrypt", ...cost, ...parts };
}

function readFirebase([, costs, ...rest]: string[]): StoredHash | undefined {
  const { ln = 0, r, p } = numbers(costs);
  const cost = scryptCost(2 ** ln, r, p);
  const parts = salted(rest.slice(0, 2));
  const [separator, signerKey] = rest.slice(2).map(bytes);
  if (!cost || !parts || !separator || signerKey?.length !== parts.digest.length || rest.length !== 4) return undefined;
  return { family: "firescrypt", ...cost, ...parts, separator, signerKey };
}

/** RFC 7914 wants N to be a power of two, above 1 and below 2^(16r). */
function scryptCost(N: number, r: number | undefined, p: number | undefined): ScryptCost | undefined {
  const exponent = Math.log2(N);
  return r && p && Number.isInteger(exponent) && exponent >= 1 && exponent < 16 * r ? { N, r, p } : undefined;
}

function numbers(list = ""): Record<string, number | undefined> {
  const pairs = list.split(",").map((pair) => /^([a-z]{1,2})=(\d{1,10})$/.exec(pair));
  return Object.fromEntries(pairs.flatMap((pair) => (pair ? [[pair[1], Number(pair[2])]] : [])));
}

function salted(parts: string[]): Salted | undefined {
  const [salt, digest] = parts.map(bytes);
  return parts.length === 2 && salt && digest && digest.length >= minDigestBytes ? { salt, digest } : undefined;
}

/** Either base64 alphabet, padded or not: Firebase exports both. Node's decoder would skip a stray character. */
function bytes(text: string): Buffer | undefined {
  const data = /^([\w+/-]*)={0,2}$/.exec(text)?.[1];
  return data !== undefined && data.length % 4 !== 1 ? Buffer.from(data, "base64") : undefined;
}
