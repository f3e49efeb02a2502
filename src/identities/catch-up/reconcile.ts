import { normalForm, sameAddress } from "../../address/spellings.ts";
import type { Clock } from "../../clock.ts";
import type { Config } from "../../config/config.ts";
import type { Db } from "../../store/store.ts";
import { isClaimedByAnother } from "../claims.ts";
import type { Draft } from "../draft.ts";
import { findIdentity } from "../find.ts";
import { addressOf, type Identity, isVerified, type OwnedAddress } from "../identity.ts";
import { keptNumbers, schemasKeeping } from "../schema/kept-numbers.ts";
import type { KeptNumbers, Marks, Schemas, Traits } from "../schema/schema.ts";
import type { Conflict } from "./conflicts.ts";
import { formerOwners, type Unmarked, unmarkedOf, valuesIn } from "./unmarked.ts";

export interface ReconcileNeeds {
  now: Clock;
  schemas: Schemas;
  config: Pick<Config, "sms">;
}

export interface Reconciled extends Draft {
  conflicts: Conflict[];
  /** Undefined when there was none, and is none. */
  unmarked: Unmarked[] | undefined;
}

export const valuesOf = ({ identity, identifiers }: Draft): string[] => [
  ...new Set([...identity.addresses.map(({ value }) => value), ...identifiers]),
];

/** The numbers that the identity has, or waits to have back, and that another default country would take from it. */
export function numbersKeptBy(
  { config }: Pick<ReconcileNeeds, "config">,
  stored: Draft,
  waiting: Unmarked[],
  traits: Traits = stored.identity.traits,
): KeptNumbers {
  const values = [...valuesOf(stored), ...stored.identity.dormant, ...waiting.map(({ value }) => value)];
  return keptNumbers(traits, values, config.sms.defaultCountry);
}

function marksOf(needs: ReconcileNeeds, { schemaId, traits }: Identity, kept: KeptNumbers): Marks {
  const schemas = schemasKeeping(needs.schemas, kept);
  return (schemas.find(schemaId) ?? schemas.default).marks(traits);
}

const isAddressIn = ({ addresses }: Marks, value: string) => addresses.some((one) => one.value === value);
export const isIn = (marks: Marks, value: string) => isAddressIn(marks, value) || marks.identifiers.includes(value);

/**
 * A draft differs from what is stored by an edit, and by whatever the schema has changed since the last write. This
 * makes the second kind harmless: it refuses no write, and loses nothing. Where the write `yields`, the same goes for
 * any unproven value that it adds.
 */
export async function reconcile(
  db: Db,
  needs: ReconcileNeeds,
  stored: Draft,
  draft: Draft,
  yields: boolean,
): Promise<Reconciled> {
  const waiting = await unmarkedOf(db, stored.identity.id);
  const unedited = marksOf(needs, stored.identity, numbersKeptBy(needs, stored, waiting));
  let standing: Set<string> | undefined;
  const stands = (value: string) => {
    const { traits } = draft.identity;
    standing ??= new Set([
      ...valuesIn(traits, needs.config.sms.defaultCountry),
      ...numbersKeptBy(needs, stored, waiting, traits).values(),
    ]);
    return standing.has(value);
  };

  const taken = await takenValues(db, needs, { stored, draft, waiting }, (value) => {
    const address = addressOf(draft.identity, value);
    const isProven = address && isVerified(address) && !addressOf(stored.identity, value);
    return !isProven && (yields || (isIn(unedited, value) && !stored.identity.dormant.includes(value)));
  });
  const conflicts = taken.map((subject): Conflict => ({ reason: "taken", subject }));
  // Of a value that is taken, the identity keeps the spelling that it has, if it has one.
  const granted = (value: string, held: string[]) =>
    taken.includes(value) ? held.filter((one) => sameAddress(one, value)).slice(0, 1) : [value];

  const returning = waiting.filter(({ value }) => isAddressIn(unedited, value));
  const addresses = draft.identity.addresses.flatMap((address) => {
    const held = stored.identity.addresses.filter(({ id }) => id === address.id).map(({ value }) => value);
    const restored = held.length > 0 ? address : withProofOf(returning, address);
    return granted(address.value, held).map((value) => ({ ...restored, value }));
  });

  // Without its mark, a dormant address would be forgotten, and wake when the mark comes back.
  const asleep = stored.identity.dormant.filter(
    (value) => !isAddressIn(unedited, value) && !valuesOf(draft).includes(value) && stands(value),
  );
  const identity = { ...draft.identity, addresses, dormant: [...new Set([...draft.identity.dormant, ...asleep])] };

  let identifiers = draft.identifiers.flatMap((value) => granted(value, stored.identifiers));
  if (identifiers.length === 0) {
    identifiers = stored.identifiers.filter((value) => {
      const normal = normalForm(value);
      return !unedited.identifiers.includes(normal) && !identity.dormant.includes(normal) && stands(normal);
    });
    if (identifiers.length > 0) conflicts.push({ reason: "no_identifier", subject: "" });
  }

  const lost: Unmarked[] = [
    ...stored.identity.addresses.filter(({ value }) => !isAddressIn(unedited, normalForm(value))),
    ...waiting,
    ...stored.identifiers
      .filter((value) => !isIn(unedited, normalForm(value)))
      .map((value) => ({ value, verifiedAt: undefined, unvouched: undefined, createdAt: identity.createdAt })),
  ];
  const unmarked = lost
    .map((one) => ({ ...one, value: normalForm(one.value) }))
    .filter(({ value }) => !addressOf(identity, value) && stands(value))
    .filter(({ value, verifiedAt }) => verifiedAt !== undefined || !identifiers.includes(value));
  return { identity, identifiers, conflicts, unmarked: waiting.length + unmarked.length > 0 ? unmarked : undefined };
}

/** An address whose mark is back is as verified, and as little vouched for, as it was. */
function withProofOf(returning: Unmarked[], address: OwnedAddress): OwnedAddress {
  const earlier = returning.find(({ value }) => value === address.value);
  return earlier && !isVerified(address) ? { ...address, ...earlier } : address;
}

/** The values that the draft adds or respells, that it could do without, and that are somebody else's. */
async function takenValues(
  db: Db,
  needs: ReconcileNeeds,
  { stored, draft, waiting }: { stored: Draft; draft: Draft; waiting: Unmarked[] },
  isDispensable: (value: string) => boolean,
): Promise<string[]> {
  const { id, addresses } = stored.identity;
  const added = new Set([
    ...draft.identity.addresses.map(({ value }) => value).filter((value) => !addresses.some((a) => a.value === value)),
    ...draft.identifiers.filter((value) => !stored.identifiers.includes(value)),
  ]);
  const own = [...valuesOf(stored), ...waiting.map(({ value }) => value)].map(normalForm);
  const taken: string[] = [];
  for (const value of [...added].filter(isDispensable)) {
    const isAnothers =
      (await isClaimedByAnother(db, value, id, needs.now())) ||
      (!own.includes(value) && (await returnsToAnother(db, needs, value)));
    if (isAnothers) taken.push(value);
  }
  return taken;
}

/** When a mark comes back, a value goes to whoever had it, and not to the first identity that is reached. */
async function returnsToAnother(db: Db, needs: ReconcileNeeds, value: string): Promise<boolean> {
  for (const id of await formerOwners(db, value)) {
    const former = await findIdentity(db, id);
    if (!former || former.dormant.includes(value)) continue;
    const kept = keptNumbers(former.traits, [value], needs.config.sms.defaultCountry);
    if (isIn(marksOf(needs, former, kept), value)) return true;
  }
  return false;
}
