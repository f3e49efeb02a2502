import type { AuthenticationResponseJSON, RegistrationResponseJSON } from "@simplewebauthn/server";
import * as z from "zod";
import { MINUTE } from "../../clock.ts";
import type { RelyingParty } from "../../config/relying-party.ts";
import { ANY_BASE64, handlesOf, type KeyType, LONGEST_KEY_ID, type NewKey, type PublicKey } from "./public-keys.ts";

// WebAuthn's two ceremonies: what a browser is asked, and whether its answer holds. Bytes are in base64url.

export interface Asked {
  party: RelyingParty;
  challenge: string;
  type: KeyType;
}

/** ES256, EdDSA and RS256, by their numbers in COSE. */
const ALGORITHMS = [-7, -8, -257];
const timeout = 5 * MINUTE;

/** A second factor follows a first, so it needs no PIN or finger of its own. */
const verificationFor = (type: KeyType) => (type === "webauthn" ? "discouraged" : "preferred");

export interface Descriptor {
  id: string;
  transports?: string[] | undefined;
}

export const descriptorOf = ({ identifier, details }: PublicKey): Descriptor => ({
  id: identifier,
  transports: details.transports,
});

const listed = (keys: Descriptor[]) =>
  keys.length > 0 ? keys.map((key) => ({ type: "public-key", ...key })) : undefined;

export const creationOptions = (
  { party, challenge, type }: Asked,
  handle: string,
  name: string,
  held: Descriptor[],
) => ({
  publicKey: {
    rp: { name: party.name, id: party.id },
    user: { name, displayName: name, id: handle },
    challenge,
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: "public-key", alg })),
    timeout,
    excludeCredentials: listed(held),
    authenticatorSelection: {
      ...(type === "passkey" && { requireResidentKey: true, residentKey: "required" }),
      userVerification: verificationFor(type),
    },
  },
});

export const requestOptions = ({ party, challenge, type }: Asked, allowed: Descriptor[]) => ({
  publicKey: {
    challenge,
    timeout,
    rpId: party.id,
    allowCredentials: listed(allowed),
    userVerification: verificationFor(type),
  },
});

const bytes = z
  .string()
  .regex(ANY_BASE64)
  .transform((text) => Buffer.from(text, "base64").toString("base64url"));

const answerOf = <Shape extends z.ZodRawShape>(response: Shape) =>
  z.object({
    rawId: bytes.refine((id) => id !== "" && Buffer.byteLength(id, "base64url") <= LONGEST_KEY_ID),
    response: z.object({ clientDataJSON: bytes, ...response }),
  });

const transports = z.array(z.string().regex(/^[a-z-]{1,32}$/)).max(8);
const creation = answerOf({ attestationObject: bytes, transports: transports.optional().catch(undefined) });
const assertion = answerOf({ authenticatorData: bytes, signature: bytes, userHandle: bytes.nullish() });

export type Assertion = z.output<typeof assertion>;

function read<Answer>(shape: z.ZodType<Answer>, text: string): Answer | undefined {
  try {
    return shape.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

export const readAssertion = (text: string): Assertion | undefined => read(assertion, text);

/** Why an answer does not hold, for the operator. */
export interface Rejected {
  is: "rejected";
  reason: string;
}

const rejected = (cause: unknown): Rejected => ({
  is: "rejected",
  reason: String(cause instanceof Error ? cause.message : cause).slice(0, 300),
});

const expected = ({ party, challenge }: Asked) => ({
  expectedChallenge: challenge,
  expectedOrigin: party.origins,
  expectedRPID: party.id,
  requireUserVerification: false,
});

const whole = <Answer extends { rawId: string }>(answer: Answer) => ({
  ...answer,
  id: answer.rawId,
  type: "public-key",
  clientExtensionResults: {},
});

/** No attestation is asked for. To check one that comes anyway, the library would call hosts that its certificates name. */
async function withoutAttestation(attestationObject: string): Promise<string> {
  const { decodeAttestationObject, isoCBOR } = await import("@simplewebauthn/server/helpers");
  const authData = decodeAttestationObject(new Uint8Array(Buffer.from(attestationObject, "base64url"))).get("authData");
  const parts = Object.entries({ fmt: "none", attStmt: new Map(), authData });
  return Buffer.from(isoCBOR.encode(new Map(parts))).toString("base64url");
}

export async function checkCreation(asked: Asked, userHandle: string, text: string) {
  const answer = read(creation, text);
  if (!answer) return rejected("It is not the JSON of a new credential.");
  const { verifyRegistrationResponse } = await import("@simplewebauthn/server");
  try {
    answer.response.attestationObject = await withoutAttestation(answer.response.attestationObject);
    const { registrationInfo: made } = await verifyRegistrationResponse({
      ...expected(asked),
      response: whole(answer) as RegistrationResponseJSON,
      supportedAlgorithmIDs: ALGORITHMS,
    });
    if (made?.credential.id !== answer.rawId) return rejected("It names another credential than it holds.");
    const details = {
      publicKey: Buffer.from(made.credential.publicKey).toString("base64url"),
      userHandle,
      transports: answer.response.transports,
      aaguid: Buffer.from(made.aaguid.replaceAll("-", ""), "hex").toString("base64url"),
      userVerified: made.userVerified,
      backupEligible: made.credentialDeviceType === "multiDevice",
      backedUp: made.credentialBackedUp,
    };
    const key: NewKey = { type: asked.type, identifier: answer.rawId, counter: made.credential.counter, details };
    return { is: "made", key } as const;
  } catch (error) {
    return rejected(error);
  }
}

/** `counter` is what the key has counted to. One that counts nothing stays at 0. */
export async function checkAssertion(asked: Asked, { identifier, details, counter }: PublicKey, answer: Assertion) {
  const handles = handlesOf({ details });
  const { userHandle } = answer.response;
  if (userHandle && handles.length > 0 && !handles.includes(userHandle)) return rejected("It names another user.");
  const { verifyAuthenticationResponse } = await import("@simplewebauthn/server");
  try {
    const { verified, authenticationInfo } = await verifyAuthenticationResponse({
      ...expected(asked),
      response: whole(answer) as AuthenticationResponseJSON,
      credential: { id: identifier, publicKey: new Uint8Array(Buffer.from(details.publicKey, "base64url")), counter },
    });
    return verified
      ? ({ is: "signed", counter: authenticationInfo.newCounter } as const)
      : rejected("Its signature is not the key's.");
  } catch (error) {
    return rejected(error);
  }
}
