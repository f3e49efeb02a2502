import { valuesOf } from "../../identities/catch-up/reconcile.ts";
import { draftIdentity, type Profile } from "../../identities/draft.ts";
import { addressOf, type Identity, unverifiedAddresses } from "../../identities/identity.ts";
import { updateIdentity } from "../../identities/save.ts";
import type { IdentitySchema, Traits } from "../../identities/schema/schema.ts";
import type { Transaction } from "../../store/store.ts";
import type { Problem } from "../../texts/message.ts";
import { activationProblem, addressesAsNames } from "../kernel/addresses.ts";
import type { Core, Needs } from "../kernel/core.ts";
import { faulty } from "../kernel/outcome.ts";
import { draftOf, type Proposal } from "../kernel/proposal.ts";
import { type Reader, readerOf, schemaOf } from "../kernel/traits.ts";
import { takesCode, waysInOf } from "../kernel/ways-in.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { takeBack } from "../proof/redeem.ts";

// A change to a stored identity's traits in settings, whether its holder makes it or a hook does.

export function judgeEdit(
  core: Needs<"config" | "now">,
  reader: Reader,
  schema: IdentitySchema,
  wanted: ReturnType<IdentitySchema["check"]>,
) {
  if (!wanted.ok) return faulty(...wanted.problems);
  const { stored } = reader;
  const misnamed = addressesAsNames(core, schema, wanted, valuesOf(stored));
  const problems = misnamed.length > 0 ? misnamed : [lockOut(core, stored.identity, wanted) ?? []].flat();
  if (problems.length > 0) return faulty(...problems);
  // Someone who signs in by code alone would be shut out by a new address until it is proven, so the change waits.
  const waits = losesLastWayIn({ ...core, schemas: reader.schemas }, stored.identity, schema, wanted);
  const hasHeir = wanted.addresses.some((one) => takesCode(schema, one) && !addressOf(stored.identity, one.value));
  if (waits && !hasHeir) return faulty({ key: "settings.last_way_in" });
  return { is: "fit", schema, traits: wanted.traits, waits } as const;
}

function losesLastWayIn(
  core: Needs<"config" | "now" | "schemas">,
  current: Identity,
  { id }: IdentitySchema,
  wanted: Profile,
) {
  if (waysInOf(core, current).join() !== "code") return false;
  return waysInOf(core, draftIdentity({ ...current, schemaId: id }, wanted, core.now()).identity).length === 0;
}

/** A save may not take away the last identifier, nor the last address that could be verified where signing in needs one. */
function lockOut(core: Needs<"config">, current: Identity, { addresses, identifiers }: Profile): Problem | undefined {
  if (identifiers.length === 0 && current.passwordHash) return { key: "registration.no_identifier" };
  const keepsVerified = addresses.some(({ value }) => addressOf(current, value)?.verifiedAt !== undefined);
  const removes = current.addresses.some(({ value }) => !addresses.some((kept) => kept.value === value));
  return removes && !keepsVerified ? activationProblem(core, addresses) : undefined;
}

/** It reads nothing unless a hook amends it. */
export function proposeEdit(core: Core, identity: Identity, schema: IdentitySchema, traits: Traits): Proposal {
  async function check(amended: Traits, schemaId: string) {
    const reader = await readerOf(core.store.read, core, identity);
    const named = schemaOf(reader, { schemaId });
    return judgeEdit(core, reader, named, named.check(amended));
  }
  return { schema, traits, particulars: {}, check };
}

export async function storeEdit(tx: Transaction, core: ProofCore, current: Identity, proposal: Proposal) {
  const saved = await updateIdentity(tx, core, current, draftOf(current, proposal, core.now()));
  if (!saved.ok) return faulty({ key: "address.taken" });
  const { identity } = saved;
  if (identity.state === "inactive") await takeBack(tx, core, identity.id, "rescue");
  return { is: "saved", identity, toVerify: { addresses: neverSentTo(identity), introduces: true } } as const;
}

export const neverSentTo = (identity: Identity) =>
  unverifiedAddresses(identity).filter(({ sentUntil }) => sentUntil === undefined);
