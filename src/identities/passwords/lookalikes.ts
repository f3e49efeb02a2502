import { importedHashFault } from "./formats.ts";

/** Every hash shows what it is within so many characters. */
const examinedLength = 1024;

const namePart = "argon2(?:id|i|d)?|[bs]?crypt|blf|pbkdf2|pkcs5s2|scram|hmac|s?sha|s?md[45]|unsalted";
/** Such as `pbkdf2_sha256` or `SHA512-CRYPT`. */
const algorithm = String.raw`(?:(?:${namePart})[_-]?\d{0,3}[_-]?){1,3}`;
const encoded = String.raw`[\w./+=$:,@-]{13}`;

/** None is tied to the start, where quotes, padding or another system's own prefix may stand. */
const schemeMarks = [
  /\$(?:2[abxyz]?\$\d\d|argon2(?:id|i|d)|(?:fire)?scrypt|pbkdf2[\w-]*)\$/,
  // crypt(3), Apache, PHPass and Drupal
  /\$(?:[13-9]|g?y|apr1|[PHS])\$[\w./+=$-]{20}/,
  // LDAP, Dovecot and Spring
  new RegExp(String.raw`\{${algorithm}(?:@\w+)?\}${encoded}`, "i"),
  // Django, Werkzeug, Passlib and PostgreSQL
  new RegExp(String.raw`(?<![a-z\d])${algorithm}[$:,](?=\S*\d|\S*\$)${encoded}`, "i"),
  // ASP.NET Identity
  /AQAAAA[A-Za-z\d+/]{70}/,
];

/** Unpadded base64 of MD5, SHA-1, a 24-byte key and SHA-224. Anything as long as `longDigest` counts too. */
const digestLengths = [22, 27, 32, 38];
const longDigest = 40;

/** Thirteen characters, of which the last carries four bits. */
const desCrypt = /^[./A-Za-z\d]{12}[.26AEIMQUYcgkosw]$/;
/** An underscore, four characters of rounds, four of salt and the same digest. Under 262,144 rounds, the fourth is a dot. */
const extendedDes = /^_[./A-Za-z\d]{18}[.26AEIMQUYcgkosw]$/;
const oldMysql = /^(?=.*\d)(?=.*\D)(?:[\da-f]{16}|[\dA-F]{16})$/;
/** A hash that was cut before its scheme's mark was complete. */
const cutMark = /^\$(?:2[abxyz]?(?:\$\d{0,2})?|argon2(?:id|i|d)?|(?:fire)?scrypt|pbkdf2[\w-]*)$/;
const wrapping = /^[\s\p{Cf}\p{Quotation_Mark}`=]+|[\s\p{Cf}\p{Quotation_Mark}`]+$/gu;

/**
 * How much a text that is given as a plain password looks like a hash, which would then sign in whoever has read it.
 * A `marked` one names its scheme, or is a salt with a digest. A `bare` one could also be a generated password.
 */
export function hashLikeness(password: string): "marked" | "bare" | undefined {
  const text = unescaped(unwrapped(password));
  const digests = (text.match(/[\w+/-]+={0,2}/g) ?? []).filter((word) => isHexDigest(word) || isBase64Digest(word));
  const hasUnknownScheme = /^\$[\w-]+\$/.test(text) && digests.length > 0;
  if (hasUnknownScheme || digests.length > 1 || schemeMarks.some((mark) => mark.test(text))) return "marked";
  if (cutMark.test(text)) return "marked";
  return digests.length > 0 || isShortHash(text) ? "bare" : undefined;
}

/** Why a password that looks like a hash is refused, in words that quote none of it. `move` is how to store it as one. */
export function lookalikeFault(password: string, place: string, move: string): string {
  const fix =
    importedHashFault(unwrapped(password)) === undefined
      ? move
      : "It is in no format that can be imported: leave it out, and let its owner recover the account.";
  return `${place} holds what looks like a hash, which must not become the password. ${fix}`;
}

const unwrapped = (password: string): string => password.trim().slice(0, examinedLength).replace(wrapping, "");

/** Undoes what a URL, a shell or JSON does to a hash's punctuation. */
const unescaped = (text: string): string =>
  text.replace(/%(?:25)?([2-7][\da-f])/gi, (_, code) => decodeURIComponent(`%${code}`)).replace(/\\+(?=[$/])/g, "");

function isShortHash(text: string): boolean {
  if (extendedDes.test(text)) return text[4] === "." || isScrambled(text);
  return oldMysql.test(text) || (desCrypt.test(text) && isScrambled(text));
}

const isHexDigest = (word: string): boolean =>
  (word.match(/[\da-f]{32,}/gi) ?? []).some((run) => /\d/.test(run) && /\D/.test(run));

function isBase64Digest(word: string): boolean {
  if (word.endsWith("=") && word.length >= 24 && word.length % 4 === 0) return true;
  if (word.length >= longDigest) return isScrambled(word);
  return digestLengths.includes(word.length) && isWholeBase64(word) && isScrambled(word);
}

/** An encoder leaves the spare bits of the last character at zero, which most other text does not. */
export function isWholeBase64(text: string): boolean {
  const written = Buffer.from(text, "base64").toString("base64url");
  return written === text.replaceAll("=", "").replaceAll("+", "-").replaceAll("/", "_");
}

/** Random text changes between capitals, small letters and digits at about every second character. Words do not. */
function isScrambled(text: string): boolean {
  const pieces = text.replace(/[_-]/g, "").match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  return /[A-Z]/.test(text) && /[a-z]/.test(text) && pieces.length * 4 > text.length;
}
