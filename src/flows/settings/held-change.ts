import { isDeepStrictEqual } from "node:util";
import { normalForm } from "../../address/spellings.ts";
import type { Challenge } from "../../challenges/challenge.ts";
import {
  createHold,
  dropHold,
  fulfilHold,
  type Hold,
  liveHolds,
  lockHold,
  rewriteHold,
} from "../../challenges/holds.ts";
import { draftIdentity } from "../../identities/draft.ts";
import { addressOf, type Identity } from "../../identities/identity.ts";
import type { SignedIn } from "../../identities/sessions.ts";
import { fingerprint } from "../../keys/compare.ts";
import type { Db, Transaction } from "../../store/store.ts";
import { type Caller, holdsCookie } from "../caller.ts";
import type { Core } from "../core.ts";
import type { Flow, ProofFlow } from "../flow.ts";
import { readerOf, schemaOf } from "../profile.ts";
import { beginVerifications, type Target } from "../proof/follow-up.ts";
import type { Completed } from "../proof/redeem.ts";
import type { Sending } from "../proof/send.ts";
import { type AddressChange, clashes, withChange } from "./held-edits.ts";
import { updateWithUndo } from "./undo.ts";

/** A change that waits on the proof of its address. */
interface HeldChange extends AddressChange {
  /** The session that asked last, and the digest of its browser's own cookie. */
  sessionId: string;
  browser?: string | undefined;
}

export function heldChanges(db: Db, core: Core, identityId: string): Promise<Hold<HeldChange>[]> {
  return liveHolds<HeldChange>(db, core.keys, { identityId, purpose: "change", now: core.now() });
}

interface Holding extends Pick<Sending, "introduces" | "transientPayload"> {
  parent: Flow;
  signedIn: SignedIn;
  changes: AddressChange[];
}

/** The answer is the same whether or not an address is taken. Its owner gets a notice in place of a code. */
export async function holdChanges(tx: Transaction, core: Core, caller: Caller, holding: Holding): Promise<ProofFlow[]> {
  const {
    signedIn: { identity, session, token },
    changes,
    ...following
  } = holding;
  if (changes.length === 0) return [];
  // Saving the same address again is a resend, and kills nothing. Another address in the same place ends the earlier one.
  const resent = new Map<string, string>();
  for (const { id, content } of await heldChanges(tx, core, identity.id)) {
    if (changes.some(({ address }) => isDeepStrictEqual(address, content.address)))
      resent.set(content.address.value, id);
    else if (changes.some((change) => clashes(content, change))) await dropHold(tx, id);
  }
  const browser = caller.browser && core.keys.digest("browser", caller.browser);
  const targets: Target[] = [];
  for (const change of changes) {
    const content: HeldChange = { ...change, sessionId: session.id, browser };
    const earlier = resent.get(change.address.value);
    if (earlier) await rewriteHold(tx, core.keys, earlier, content);
    const expiresAt = core.now() + core.config.flows.verification.lifespan;
    const hold = {
      purpose: "change",
      identityId: identity.id,
      revision: identity.revision,
      content,
      expiresAt,
    } as const;
    const holdId = earlier ?? (await createHold(tx, core.keys, hold));
    const asker = { sessionId: session.id, sessionToken: fingerprint(token) };
    targets.push({ address: change.address, purpose: "change", holdId, ...asker });
  }
  return beginVerifications(tx, core, caller, { ...following, identityId: identity.id, targets });
}

/** A copied session cookie is the same session, but in another browser. */
export const wasAskedBy = ({ keys }: Core, { sessionId, browser }: HeldChange, caller: Caller): boolean =>
  sessionId === caller.signedIn?.session.id &&
  (caller.browser ? holdsCookie(keys, caller, "browser", browser) : browser === undefined);

export async function cancelHeldChanges(
  tx: Transaction,
  core: Core,
  identityId: string,
  which: (change: HeldChange) => boolean,
): Promise<void> {
  for (const hold of await heldChanges(tx, core, identityId)) {
    if (which(hold.content)) await dropHold(tx, hold.id);
  }
}

export async function completeChange(
  tx: Transaction,
  core: Core,
  challenge: Challenge,
  current: Identity,
): Promise<Completed> {
  const hold = await lockHold<HeldChange>(tx, core.keys, challenge.holdId);
  if (!hold) return { ok: false };
  const value = normalForm(challenge.address.value);
  const schema = schemaOf(await readerOf(tx, core, current), current);
  const profile = schema.check(withChange(schema, current.traits, hold.content));
  if (!profile.ok || current.state !== "active" || !profile.addresses.some((address) => address.value === value))
    return { ok: false, problem: { key: "verification.withdrawn" } };
  // An item of an array can bring in a second new address, which serves for nothing until it has its own proof.
  const unproven = profile.addresses.filter((address) => address.verifiable && !addressOf(current, address.value));
  const dormant = new Set([...current.dormant, ...unproven.map((address) => address.value)]);
  dormant.delete(value);
  const draft = draftIdentity(
    { ...current, dormant: [...dormant] },
    profile,
    core.now(),
    new Map([[value, core.now()]]),
  );
  const saved = await updateWithUndo(tx, core, current, draft, challenge.origin);
  if (!saved.ok) return { ok: false, problem: { key: "address.taken_meanwhile", context: { address: saved.taken } } };
  await fulfilHold(tx, hold.id, current.id);
  return saved;
}
