/** A stored password hash, taken apart. */
export type StoredHash =
  Argon2Hash | BcryptHash | Pbkdf2Hash | ScryptHash | FirebaseHash | PlainHash | HmacHash | CryptHash;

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
  /** Django's way round the limit of 72 bytes: bcrypt is given the password's SHA-256, in hex. */
  prehashed?: boolean;
}

interface Pbkdf2Hash extends Salted {
  family: "pbkdf2";
  /** Any of them may have made it. */
  algorithms: string[];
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

export interface PlainHash extends Salted {
  family: "plain";
  algorithm: string;
  /** What was hashed, one character to a byte, with `{SALT}` and `{PASSWORD}` in their places. */
  template: string;
}

export interface HmacHash {
  family: "hmac";
  algorithm: string;
  key: Buffer;
  digest: Buffer;
}

/** Its salt and digest are the characters as they are written, not decoded. */
export interface CryptHash extends Salted {
  family: "crypt";
  scheme: "md5" | "sha256" | "sha512" | "phpass";
  rounds: number;
}

interface Format {
  name: string;
  prefix: RegExp;
  layout: string;
  /** `parts` is what follows each dollar sign. */
  read(parts: string[], whole: string): StoredHash | undefined;
}

/** A short digest would let wrong passwords in by chance, and an empty one would let all of them in. */
const minDigestBytes = 16;

export const digestBytes: Record<string, number> = {
  md4: 16,
  md5: 16,
  sha1: 20,
  sha224: 28,
  sha256: 32,
  sha384: 48,
  sha512: 64,
};

/** Kratos computes two of these names with SHA-3, where all other systems mean SHA-2. */
const pbkdf2Algorithms: Record<string, string[]> = {
  "pbkdf2-sha1": ["sha1"],
  "pbkdf2-sha224": ["sha224", "sha3-224"],
  "pbkdf2-sha384": ["sha384", "sha3-384"],
  "pbkdf2-sha512": ["sha512"],
};

export const cryptAlphabet = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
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
    prefix: /^\$pbkdf2-sha\d{1,3}\$/,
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
  {
    name: "Django bcrypt",
    prefix: /^bcrypt_sha256\$\$2[aby]\$/,
    layout: "bcrypt_sha256$$2b$<two-digit cost>$<53 characters>",
    read: readDjangoBcrypt,
  },
  {
    name: "MD5",
    prefix: /^\$md5\$/,
    layout: "$md5$<hash> or $md5$pf=<template with {PASSWORD}>$<salt>$<hash>, each in base64",
    read: readPlain,
  },
  {
    name: "salted SHA",
    prefix: /^\$sha(?:1|256|512)\$/,
    layout: "$sha256$pf=<template with {PASSWORD}>$<salt>$<hash>, each in base64",
    read: readPlain,
  },
  { name: "SSHA", prefix: /^\{SSHA(?:256|512)?\}/, layout: "{SSHA}<hash and then salt, in base64>", read: readSsha },
  {
    name: "HMAC",
    prefix: /^\$hmac-(?:md[45]|sha(?:1|224|256|384|512))\$/,
    layout: "$hmac-sha256$<hash in hex, and that in base64>$<key in base64>",
    read: readHmac,
  },
  {
    name: "MD5-crypt",
    prefix: /^\$(?:1|md5-crypt)\$/,
    layout: "$1$<salt>$<22 characters>",
    read: ([, ...rest]) => crypted("md5", 1000, rest),
  },
  {
    name: "SHA-crypt",
    prefix: /^\$(?:[56]|sha(?:256|512)-crypt)\$/,
    layout: "$5$[rounds=<rounds>$]<salt>$<43 characters>, or $6$ with 86",
    read: readShaCrypt,
  },
  { name: "phpass", prefix: /^\$[PH]\$/, layout: "$P$<31 characters>", read: readPhpass },
];

export const hashFormatNames = formats.map(({ name }) => name);

export const formatOf = (hash: string): Format | undefined => formats.find(({ prefix }) => prefix.test(hash));

export function readHash(hash: string): StoredHash | undefined {
  // Kratos overlooks the line break that a script leaves after base64, and a column's padding after bcrypt.
  const whole = hash.trimEnd();
  return formatOf(whole)?.read(whole.split("$").slice(1), whole);
}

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

function readBcrypt([, cost = "", encoded = "", ...rest]: string[]): BcryptHash | undefined {
  if (rest.length > 0 || !/^(?:0[4-9]|[12]\d|3[01])$/.test(cost) || !/^[./A-Za-z0-9]{53}$/.test(encoded)) {
    return undefined;
  }
  // The salt's last character carries two bits. Some libraries leave the other four set, which ours would refuse.
  const last = bcryptAlphabet.charAt(bcryptAlphabet.indexOf(encoded.charAt(21)) & 0b110000);
  return { family: "bcrypt", cost: Number(cost), encoded: encoded.slice(0, 21) + last + encoded.slice(22) };
}

function readDjangoBcrypt([, ...parts]: string[]): StoredHash | undefined {
  const hash = readBcrypt(parts);
  return hash && { ...hash, prehashed: true };
}

function readPbkdf2([name = "", costs, ...rest]: string[]): StoredHash | undefined {
  const { i } = numbers(costs);
  const parts = salted(rest);
  // As in Kratos, a number that names no algorithm means SHA-256.
  const algorithms = pbkdf2Algorithms[name] ?? ["sha256"];
  return parts && i ? { family: "pbkdf2", algorithms, iterations: i, ...parts } : undefined;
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

function readPlain([algorithm = "", first = "", ...rest]: string[]): StoredHash | undefined {
  if (algorithm === "md5" && rest.length === 0) return plain(algorithm, "{PASSWORD}", salted(["", first]));
  const template = first.startsWith("pf=") ? bytes(first.slice(3))?.toString("latin1") : undefined;
  // Without the password in it, every password would match.
  return template?.includes("{PASSWORD}") ? plain(algorithm, template, salted(rest)) : undefined;
}

function readSsha(_: string[], whole: string): StoredHash | undefined {
  const [, bits, encoded = ""] = /^\{SSHA(\d*)\}(.*)$/s.exec(whole) ?? [];
  const algorithm = `sha${bits || 1}`;
  const both = bytes(encoded);
  const length = digestBytes[algorithm] ?? 0;
  if (!both || both.length <= length) return undefined;
  return plain(algorithm, "{PASSWORD}{SALT}", { digest: both.subarray(0, length), salt: both.subarray(length) });
}

function plain(algorithm: string, template: string, parts: Salted | undefined): StoredHash | undefined {
  return parts && parts.digest.length === digestBytes[algorithm]
    ? { family: "plain", algorithm, template, ...parts }
    : undefined;
}

function readHmac([name = "", ...rest]: string[]): StoredHash | undefined {
  const algorithm = name.replace("hmac-", "");
  const [written, key] = rest.map(bytes);
  const hex = written?.toString("latin1") ?? "";
  if (rest.length !== 2 || !key || !/^[\da-f]+$/i.test(hex) || hex.length / 2 !== digestBytes[algorithm])
    return undefined;
  return { family: "hmac", algorithm, key, digest: Buffer.from(hex, "hex") };
}

function readShaCrypt([name, ...rest]: string[]): StoredHash | undefined {
  const scheme = name === "5" || name === "sha256-crypt" ? "sha256" : "sha512";
  const stated = /^rounds=(\d{1,10})$/.exec(rest[0] ?? "")?.[1];
  return stated ? crypted(scheme, Number(stated), rest.slice(1)) : crypted(scheme, 5000, rest);
}

function readPhpass([, text = "", ...rest]: string[]): StoredHash | undefined {
  const exponent = cryptAlphabet.indexOf(text.charAt(0));
  if (exponent < 7 || exponent > 30) return undefined;
  return crypted("phpass", 2 ** exponent, [text.slice(1, 9), text.slice(9), ...rest]);
}

function crypted(scheme: CryptHash["scheme"], rounds: number, parts: string[]): StoredHash | undefined {
  const [salt = "", digest = ""] = parts;
  const length = { md5: 22, phpass: 22, sha256: 43, sha512: 86 }[scheme];
  // The schemes cut a salt at 16 bytes, but some libraries do not. Every round reads it.
  if (parts.length !== 2 || rounds < 1 || Buffer.byteLength(salt) > 64) return undefined;
  if (digest.length !== length || !/^[./A-Za-z\d]+$/.test(digest)) return undefined;
  return { family: "crypt", scheme, rounds, salt: Buffer.from(salt), digest: Buffer.from(digest) };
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

/**
 * Either base64 alphabet, padded or not: Firebase exports both. Line breaks, which many encoders add, are passed over
 * as in Kratos. Node's decoder would skip any other stray character too.
 */
function bytes(text: string): Buffer | undefined {
  const data = /^([\w+/-]*)={0,2}$/.exec(text.replace(/[\r\n]/g, ""))?.[1];
  return data !== undefined && data.length % 4 !== 1 ? Buffer.from(data, "base64") : undefined;
}
