import { hash as oneShot } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type CryptHash, cryptAlphabet } from "./stored-hash.ts";

type Digest = (...parts: Buffer[]) => Buffer;

/** Node has no thread for these, so the rounds run on the main one, and give way about every millisecond. */
const roundsPerTurn = 200;

/** Every round reads the password, and SHA-crypt also reads it once for each of its bytes. */
const maxPasswordBytes = 1024;
const maxBytesOverAllRounds = 2 ** 27;

const nothing = Buffer.alloc(0);

/** The digest as the hash's last part spells it, or none for a password that is too long for so many rounds. */
export async function cryptDigest(password: Buffer, hash: CryptHash): Promise<Buffer | undefined> {
  if (password.length > Math.min(maxPasswordBytes, maxBytesOverAllRounds / hash.rounds)) return undefined;
  const algorithm = hash.scheme === "phpass" ? "md5" : hash.scheme;
  const digest: Digest = (...parts) => oneShot(algorithm, Buffer.concat(parts), "buffer");
  const compute = { phpass, md5: md5Crypt, sha256: shaCrypt, sha512: shaCrypt }[hash.scheme];
  return Buffer.from(spelled(await compute(digest, password, hash)));
}

async function phpass(digest: Digest, password: Buffer, { salt, rounds }: CryptHash): Promise<number[]> {
  return [...(await repeat(rounds, digest(salt, password), (last) => digest(last, password)))];
}

async function md5Crypt(digest: Digest, password: Buffer, { salt, rounds }: CryptHash): Promise<number[]> {
  const filler = Buffer.alloc(password.length, digest(password, salt, password));
  const byLength = bitsOf(password.length).map((bit) => (bit ? Buffer.alloc(1) : password.subarray(0, 1)));
  const first = digest(password, Buffer.from("$1$"), salt, filler, ...byLength);
  const last = await repeat(rounds, first, stir(digest, password, salt));
  return [12, 6, 0, 13, 7, 1, 14, 8, 2, 15, 9, 3, 5, 10, 4, 11].map((place) => last.readUInt8(place));
}

async function shaCrypt(digest: Digest, password: Buffer, { scheme, salt, rounds }: CryptHash): Promise<number[]> {
  const alternate = digest(password, salt, password);
  const byLength = bitsOf(password.length).map((bit) => (bit ? alternate : password));
  const first = digest(password, salt, Buffer.alloc(password.length, alternate), ...byLength);
  const standIn = (text: Buffer, times: number) => Buffer.alloc(text.length, digest(...Array(times).fill(text)));
  const round = stir(digest, standIn(password, password.length), standIn(salt, 16 + first.readUInt8(0)));
  const last = await repeat(rounds, first, round);

  // Each group takes one byte from each third of the digest. The two schemes rotate the thirds in opposite ways.
  const third = Math.floor(last.length / 3);
  const rotation = scheme === "sha256" ? 2 : 1;
  const placeOf = (index: number) => {
    const group = Math.floor(index / 3);
    return group < third ? group + third * ((2 - (index % 3) + group * rotation) % 3) : index;
  };
  return Array.from(last, (_, index) => last.readUInt8(placeOf(index)));
}

/** The round that MD5-crypt and SHA-crypt share. */
const stir = (digest: Digest, password: Buffer, salt: Buffer) => (last: Buffer, round: number) =>
  digest(
    round % 2 ? password : last,
    round % 3 ? salt : nothing,
    round % 7 ? password : nothing,
    round % 2 ? last : password,
  );

async function repeat(rounds: number, first: Buffer, next: (last: Buffer, round: number) => Buffer): Promise<Buffer> {
  let last = first;
  for (let round = 0; round < rounds; round += 1) {
    if (round % roundsPerTurn === 0) await nextTurn();
    last = next(last, round);
  }
  return last;
}

/** The lowest first, up to the highest that is set. */
const bitsOf = (number: number): boolean[] => (number === 0 ? [] : [number % 2 === 1, ...bitsOf(number >> 1)]);

/** Six bits to a character, the lowest first. */
function spelled(bytes: number[]): string {
  return Array.from({ length: Math.ceil((bytes.length * 8) / 6) }, (_, index) => {
    const [byte, bit] = [(index * 6) >> 3, (index * 6) % 8];
    return cryptAlphabet.charAt((((bytes[byte] ?? 0) | ((bytes[byte + 1] ?? 0) << 8)) >> bit) & 63);
  }).join("");
}
