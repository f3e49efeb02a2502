import { rememberAnew } from "../../../challenges/budgets.ts";
import type { KeyMethod } from "../../../config/factors.ts";
import { relyingParty } from "../../../config/relying-party.ts";
import { advanceCredential } from "../../../identities/credentials.ts";
import { findKey, KEY_TYPES, type KeyType, type PublicKey } from "../../../identities/factors/public-keys.ts";
import {
  type Asked,
  checkAssertion,
  checkCreation,
  type Rejected,
  readAssertion,
} from "../../../identities/factors/webauthn.ts";
import type { Transaction } from "../../../store/store.ts";
import type { Needs } from "../../kernel/core.ts";
import type { Flow } from "../../kernel/flow.ts";
import { isMeantFor, missing } from "../../kernel/form.ts";
import { faulty } from "../../kernel/outcome.ts";
import { configOfFlow } from "../../kernel/urls.ts";
import { derived, reseeded } from "../factors/enrolment.ts";
import type { FlowCore, Way } from "../method.ts";

// What a flow asks of a key, and what it makes of the answer.

/** What every way by key has. The script posts the form without any of its buttons, and so without a method. */
export const answeredIn = (method: KeyMethod, field: string) =>
  ({
    dialects: ["current"],
    unknownWhileOff: true,
    reads: [field],
    takes: (_, input) => isMeantFor(input, method, input.text(field)),
  }) satisfies Partial<Way>;

/** Undefined where the flow's pages are at an IP address. */
export function askedIn(core: Needs<"config" | "keys">, flow: Flow, type: KeyType): Asked | undefined {
  const party = relyingParty(configOfFlow(core.config, flow), KEY_TYPES[type]);
  return party && { party, type, challenge: derived(core, flow, type) };
}

function refusal({ log }: Needs<"log">, flow: Flow, { reason }: Pick<Rejected, "reason">) {
  log.info({ flow: flow.id, reason }, "a key's answer was refused");
  return faulty({ key: "key.rejected" });
}

const NO_PARTY = { reason: "The pages are at an IP address." };

/** The flow with another challenge, unless this one has been answered before. */
async function spendChallenge(core: FlowCore, flow: Flow, { challenge }: Asked) {
  const now = core.now();
  const isFirst = await core.store.write((tx) => rememberAnew(tx, `challenge ${challenge}`, now, flow.expiresAt - now));
  return isFirst ? reseeded(flow) : undefined;
}

const answeredTwice = (core: FlowCore, flow: Flow) => ({
  ...refusal(core, flow, { reason: "Its challenge has been answered before." }),
  flow: reseeded(flow),
});

interface Answer {
  type: KeyType;
  field: string;
  text: string | undefined;
}

/** The key that a browser has made under this user handle. */
export async function takeNewKey(core: FlowCore, stored: Flow, { type, field, text }: Answer, handle: string) {
  if (!text) return faulty(missing(field));
  const asked = askedIn(core, stored, type);
  if (!asked) return refusal(core, stored, NO_PARTY);
  const made = await checkCreation(asked, handle, text);
  if (made.is === "rejected") return refusal(core, stored, made);
  const flow = await spendChallenge(core, stored, asked);
  return flow ? { ...made, flow } : answeredTwice(core, stored);
}

export interface Signed {
  is: "signed";
  key: PublicKey;
  counter: number;
  flow: Flow;
}

/** The stored key that has signed. With `identityId`, it has to be that identity's. */
export async function takeSignature(core: FlowCore, stored: Flow, { type, field, text }: Answer, identityId?: string) {
  if (!text) return faulty(missing(field));
  const [asked, answer] = [askedIn(core, stored, type), readAssertion(text)];
  if (!asked || !answer)
    return refusal(core, stored, asked ? { reason: "It is not the JSON of an assertion." } : NO_PARTY);
  const find = (stored: KeyType) => findKey(core.store.read, core.keys, stored, answer.rawId);
  // As in Kratos, a key that was made to sign in after an identifier also serves as a passkey, if its device offers it.
  const key = (await find(type)) ?? (type === "passkey" ? await find("webauthn_passwordless") : undefined);
  // A passkey's id is known only to whoever has it. Those of other keys are given out, with decoys among them.
  const unknown = faulty({ key: type === "passkey" ? "key.unknown" : "key.rejected" });
  if (!key) return unknown;
  const signed = await checkAssertion(asked, key, answer);
  if (signed.is === "rejected") return { ...refusal(core, stored, signed), ...(key.type !== type && unknown) };
  if (identityId !== undefined && key.identityId !== identityId) return faulty({ key: "key.other_account" });
  const flow = await spendChallenge(core, stored, asked);
  return flow ? ({ ...signed, key, flow } satisfies Signed) : answeredTwice(core, stored);
}

/** False when the key has been removed since, or a copy of it has counted as far. */
export async function noteSignature(tx: Transaction, core: FlowCore, { key, counter }: Signed): Promise<boolean> {
  if (counter > 0) return advanceCredential(tx, { ...key, counter }, core.now());
  return (await findKey(tx, core.keys, key.type, key.identifier))?.id === key.id;
}
