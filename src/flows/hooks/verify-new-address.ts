import { isDeepStrictEqual } from "node:util";
import { createHold, dropHold, type Hold, liveHolds, rewriteHold } from "../../challenges/holds.ts";
import { type AddressChange, clashes, withoutNewAddresses } from "../../identities/address-edits.ts";
import type { Identity } from "../../identities/identity.ts";
import type { SignedIn } from "../../identities/sessions.ts";
import { fingerprint } from "../../keys/compare.ts";
import type { Db, Transaction } from "../../store/store.ts";
import { unreachable } from "../kernel/addresses.ts";
import type { Caller, Needs } from "../kernel/core.ts";
import type { Facts } from "../kernel/ending.ts";
import type { Flow, ProofFlow } from "../kernel/flow.ts";
import type { Hook } from "../kernel/hook.ts";
import { faulty, type Throttled } from "../kernel/outcome.ts";
import { type Grants, grantsOf } from "../kernel/proposal.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { beginVerifications, type Wish } from "../proof/start.ts";

interface ForHooks extends Pick<Facts, "transientPayload"> {
  /** What the hooks give the identity once all these addresses are proven, in place of what it had after the save. */
  granted?: { addresses: string[]; had: Grants; grants: Grants } | undefined;
}

/** A change that waits on the proof of its address. */
export interface HeldChange extends AddressChange, ForHooks {
  /** The session that asked last, and the digest of its browser's own cookie. */
  sessionId: string;
  browser?: string | undefined;
}

export function heldChanges(db: Db, core: Needs<"keys" | "now">, identityId: string): Promise<Hold<HeldChange>[]> {
  return liveHolds<HeldChange>(db, core.keys, { identityId, purpose: "change", now: core.now() });
}

/** Keeps new addresses out of the traits until they are proven. The answer is the same whether or not one is taken. */
export const verifyNewAddress: Hook<ProofCore> = (core) => {
  let changes: AddressChange[] = [];
  return {
    defer(proposal, identity) {
      const split = withoutNewAddresses(proposal.schema, identity, proposal.traits);
      changes = [
        ...changes.filter((held) => !split.changes.some((change) => isDeepStrictEqual(change, held))),
        ...split.changes,
      ];
      const outOfReach = unreachable(core, ...changes.map(({ address }) => address));
      if (outOfReach) return faulty(outOfReach);
      const dormant = identity.dormant.filter((value) => changes.some(({ address }) => address.value === value));
      const particulars = { ...proposal.particulars, dormant };
      return { is: "deferred", proposal: { ...proposal, traits: split.traits, particulars } };
    },
    async during(tx, { caller, flow, identity, followUp, transientPayload, postponed }) {
      if (changes.length === 0 || !identity) return {};
      const addresses = changes.map(({ address }) => address.value);
      const granted = postponed && { addresses, had: grantsOf(identity), grants: postponed };
      const held = changes.map((change) => ({ ...change, transientPayload, granted }));
      const flows = await holdUntilProven(tx, core, caller, { flow, identity, transientPayload }, held);
      return { followUp: { flows: [...flows, ...followUp.flows], show: true } };
    },
  };
};

/** For a caller who is signed in as the identity. Resolves to a verification for each change. */
export async function holdUntilProven(
  tx: Transaction<Throttled>,
  core: ProofCore,
  caller: Caller,
  { flow, identity, transientPayload }: { flow: Flow; identity: Identity } & Pick<Facts, "transientPayload">,
  changes: (AddressChange & ForHooks)[],
): Promise<ProofFlow[]> {
  if (changes.length === 0 || !caller.signedIn) return [];
  const wishes = await holdChanges(tx, core, caller, { ...caller.signedIn, identity }, changes);
  const following = { parent: flow, identityId: identity.id, wishes, introduces: true, transientPayload };
  return (await beginVerifications(tx, core, caller, following)).flows;
}

async function holdChanges(
  tx: Transaction,
  core: Needs<"config" | "keys" | "now">,
  caller: Caller,
  signedIn: SignedIn,
  changes: (AddressChange & ForHooks)[],
) {
  const { identity, session, token } = signedIn;
  // Saving the same address again is a resend, and kills nothing. Another address in the same place ends the earlier one.
  const resent = new Map<string, string>();
  for (const { id, content } of await heldChanges(tx, core, identity.id)) {
    if (changes.some(({ address }) => isDeepStrictEqual(address, content.address)))
      resent.set(content.address.value, id);
    else if (changes.some((change) => clashes(content, change))) dropHold(tx, id);
  }
  const browser = caller.browser && core.keys.digest("browser", caller.browser);
  const wishes: Wish[] = [];
  for (const change of changes) {
    const content: HeldChange = { ...change, sessionId: session.id, browser };
    const earlier = resent.get(change.address.value);
    if (earlier) rewriteHold(tx, core.keys, earlier, content);
    const expiresAt = core.now() + core.config.flows.verification.lifespan;
    const hold = { identityId: identity.id, revision: identity.revision, content, expiresAt };
    const holdId = earlier ?? createHold(tx, core.keys, { purpose: "change", ...hold });
    const asker = { sessionId: session.id, sessionToken: fingerprint(token) };
    wishes.push({ address: change.address, purpose: "change", holdId, ...asker });
  }
  return wishes;
}
