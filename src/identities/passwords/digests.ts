import { createHash, createHmac } from "node:crypto";
import type { HmacHash, PlainHash } from "./stored-hash.ts";

const md4BlockBytes = 64;

/** A hash of one round. */
export function singleDigest(password: Buffer, hash: PlainHash | HmacHash): Buffer {
  if (hash.family === "hmac") {
    if (hash.algorithm === "md4") return hmacMd4(hash.key, password);
    return createHmac(hash.algorithm, hash.key).update(password).digest();
  }
  // In one pass, so that a salt or a password which holds a placeholder stays as it is.
  const text = hash.template.replace(/\{SALT\}|\{PASSWORD\}/g, (name) =>
    (name === "{SALT}" ? hash.salt : password).toString("latin1"),
  );
  return createHash(hash.algorithm).update(text, "latin1").digest();
}

/** RFC 2104. Node's OpenSSL has MD4 only in its legacy provider, which takes a flag at start. */
function hmacMd4(key: Buffer, message: Buffer): Buffer {
  const block = Buffer.concat([key.length > md4BlockBytes ? md4(key) : key], md4BlockBytes);
  const keyed = (mask: number, text: Buffer) => md4(Buffer.concat([block.map((byte) => byte ^ mask), text]));
  return keyed(0x5c, keyed(0x36, message));
}

type Mix = (x: number, y: number, z: number) => number;

const md4Rounds: { mix: Mix; constant: number; shifts: number[]; words: number[] }[] = [
  {
    mix: (x, y, z) => (x & y) | (~x & z),
    constant: 0,
    shifts: [3, 7, 11, 19],
    words: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
  },
  {
    mix: (x, y, z) => (x & y) | (x & z) | (y & z),
    constant: 0x5a827999,
    shifts: [3, 5, 9, 13],
    words: [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15],
  },
  {
    mix: (x, y, z) => x ^ y ^ z,
    constant: 0x6ed9eba1,
    shifts: [3, 9, 11, 15],
    words: [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15],
  },
];

/** RFC 1320. */
function md4(message: Buffer): Buffer {
  const length = Math.ceil((message.length + 9) / md4BlockBytes) * md4BlockBytes;
  const padded = Buffer.concat([message, Buffer.of(0x80)], length);
  padded.writeBigUInt64LE(BigInt(message.length * 8), length - 8);
  const state = Buffer.from("0123456789abcdeffedcba9876543210", "hex");
  const register = (index: number) => state.readInt32LE(index * 4);

  for (let start = 0; start < length; start += md4BlockBytes) {
    let [a, b, c, d] = [register(0), register(1), register(2), register(3)];
    for (const { mix, constant, shifts, words } of md4Rounds) {
      for (const [step, word] of words.entries()) {
        const sum = (a + mix(b, c, d) + padded.readInt32LE(start + word * 4) + constant) | 0;
        const shift = shifts[step % 4] ?? 0;
        [a, b, c, d] = [d, (sum << shift) | (sum >>> (32 - shift)), b, c];
      }
    }
    for (const [index, value] of [a, b, c, d].entries()) state.writeInt32LE((register(index) + value) | 0, index * 4);
  }
  return state;
}
