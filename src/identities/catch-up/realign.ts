import { isDeepStrictEqual } from "node:util";
import { maxIdentifierLength } from "../../address/parse.ts";
import type { Transaction } from "../../store/store.ts";
import { type Draft, draftIdentity } from "../draft.ts";
import { identifiersOf } from "../find.ts";
import { lockIdentity } from "../lock.ts";
import { writeValues } from "../save.ts";
import { type Conflict, replaceConflicts } from "./conflicts.ts";
import { isIn, numbersKeptBy, type ReconcileNeeds, reconcile, valuesOf } from "./reconcile.ts";
import { type Unmarked, unmarkedOf } from "./unmarked.ts";

interface Plan {
  /** Undefined when the identity is as it should be. */
  draft: Draft | undefined;
  conflicts: Conflict[];
}

const accessOf = ({ identity, identifiers }: Draft) => [
  identity.addresses.map(({ value, verifiable, recovery, codeless = false }) => [
    value,
    verifiable,
    recovery,
    codeless,
  ]),
  new Set(identifiers),
];

/** What today's schema makes of an identity, whoever else may have the values. */
export function planFor(needs: ReconcileNeeds, stored: Draft, waiting: Unmarked[] = []): Plan {
  const { schemaId, traits, dormant } = stored.identity;
  const schema = needs.schemas.find(schemaId);
  if (!schema) return { draft: undefined, conflicts: [{ reason: "unknown_schema", subject: schemaId }] };
  const kept = numbersKeptBy(needs, stored, waiting);
  const { problems, ...marks } = schema.keeping(kept).read(traits);
  const conflicts = problems
    .filter(({ context }) => context?.value !== "")
    .map(({ field = "traits" }): Conflict => {
      // A trait's name can be anything that was sent, and PostgreSQL cannot store a NUL.
      return { reason: "unreadable", subject: field.slice(0, maxIdentifierLength).replace(/[\p{Cc}\p{Cs}]/gu, "?") };
    });
  const { identity, identifiers } = draftIdentity(stored.identity, { traits, ...marks }, needs.now());
  const draft = {
    identity: { ...identity, dormant },
    identifiers: identifiers.filter((one) => !dormant.includes(one)),
  };
  for (const subject of valuesOf(draft).filter((value) => [...kept.values()].includes(value))) {
    if (!isIn(schema.marks(traits), subject)) conflicts.push({ reason: "other_country", subject });
  }
  return { draft: isDeepStrictEqual(accessOf(draft), accessOf(stored)) ? undefined : draft, conflicts };
}

/** Gives one identity the addresses and identifiers of today's schema. Its own row is not written, and nobody is told. */
export async function realign(tx: Transaction, needs: ReconcileNeeds, id: string): Promise<void> {
  const identity = await lockIdentity(tx, id);
  if (!identity) return;
  const stored = { identity, identifiers: await identifiersOf(tx, id) };
  const { draft, conflicts } = planFor(needs, stored, await unmarkedOf(tx, id));
  if (draft) {
    const reconciled = await reconcile(tx, needs, stored, draft, true);
    conflicts.push(...reconciled.conflicts);
    // Only a write on another connection can have taken a value by now. As a conflict, it is tried again.
    const taken = await writeValues(tx, stored, reconciled, needs.now());
    if (taken !== undefined) conflicts.push({ reason: "taken", subject: taken });
  }
  await replaceConflicts(tx, id, conflicts);
}
