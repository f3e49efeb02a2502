import { createHmac, createPrivateKey, generateKeyPairSync, hash, randomBytes, sign } from "node:crypto";

// What a person's phone or key does, written from RFC 6238 and the WebAuthn specification, and without the server's libraries.

/** The code that an authenticator app shows at `time`, for a secret in base 32. */
export function totpCode(secret, time) {
  const bits = [...secret].map((letter) =>
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter).toString(2).padStart(5, "0"),
  );
  const key = Buffer.from(
    bits
      .join("")
      .match(/.{8}/g)
      .map((byte) => Number.parseInt(byte, 2)),
  );
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(Math.floor(time / 30_000)));
  const mac = createHmac("sha1", key).update(counter).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

function cbor(value) {
  const head = (major, count) =>
    Buffer.from(
      count < 24
        ? [(major << 5) | count]
        : count < 256
          ? [(major << 5) | 24, count]
          : [(major << 5) | 25, count >> 8, count & 255],
    );
  if (typeof value === "number") return value < 0 ? head(1, -1 - value) : head(0, value);
  if (typeof value === "string") return Buffer.concat([head(3, value.length), Buffer.from(value)]);
  if (Buffer.isBuffer(value)) return Buffer.concat([head(2, value.length), value]);
  if (Array.isArray(value)) return Buffer.concat([head(4, value.length), ...value.map(cbor)]);
  return Buffer.concat([head(5, value.size), ...[...value].flat().map(cbor)]);
}

const text = (bytes) => Buffer.from(bytes).toString("base64url");
const [PRESENT_AND_VERIFIED, HAS_KEY] = [0x05, 0x40];

/**
 * One key on the page at `origin`. `create` and `get` take the options of a form and give the text to post. Their second
 * argument overrides `origin`, `rpId`, `challenge`, `count`, `userHandle`, or the `attestation` as `{ fmt, attStmt }`.
 * With `counts: false` its counter stays at 0, as a synced passkey's does. One that exists already has an `id` and a `jwk`.
 */
export function softwareKey(origin, { counts = true, id = undefined, jwk = undefined } = {}) {
  const privateKey = jwk
    ? createPrivateKey({ key: jwk, format: "jwk" })
    : generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;
  const { x, y } = privateKey.export({ format: "jwk" });
  const coordinates = [x, y].map((part, index) => [-2 - index, Buffer.from(part, "base64url")]);
  const cose = cbor(new Map([[1, 2], [3, -7], [-1, 1], ...coordinates]));
  const rawId = id ? Buffer.from(id, "base64url") : randomBytes(16);
  const key = { id: text(rawId), hexId: rawId.toString("hex"), publicKey: cose, count: 0, userHandle: undefined };

  const clientData = (type, options, over) =>
    Buffer.from(
      JSON.stringify({ type, challenge: over.challenge ?? options.challenge, origin: over.origin ?? origin }),
    );
  function authData(rpId, flags, count) {
    const bytes = Buffer.concat([hash("sha256", rpId, "buffer"), Buffer.from([flags, 0, 0, 0, 0])]);
    bytes.writeUInt32BE(count, 33);
    return bytes;
  }
  const answer = (response) => JSON.stringify({ id: key.id, rawId: key.id, type: "public-key", response });

  return Object.assign(key, {
    create({ publicKey: options }, over = {}) {
      key.userHandle = options.user.id;
      const head = authData(over.rpId ?? options.rp.id, PRESENT_AND_VERIFIED | HAS_KEY, 0);
      const data = Buffer.concat([head, Buffer.alloc(16), Buffer.from([0, rawId.length]), rawId, cose]);
      const parts = { fmt: "none", attStmt: new Map(), ...over.attestation, authData: data };
      return answer({
        attestationObject: text(cbor(new Map(Object.entries(parts)))),
        clientDataJSON: text(clientData("webauthn.create", options, over)),
      });
    },
    get({ publicKey: options }, over = {}) {
      if (counts) key.count += 1;
      const data = authData(over.rpId ?? options.rpId, PRESENT_AND_VERIFIED, over.count ?? key.count);
      const client = clientData("webauthn.get", options, over);
      return answer({
        authenticatorData: text(data),
        clientDataJSON: text(client),
        signature: text(sign("sha256", Buffer.concat([data, hash("sha256", client, "buffer")]), privateKey)),
        userHandle: over.userHandle ?? key.userHandle,
      });
    },
  });
}
