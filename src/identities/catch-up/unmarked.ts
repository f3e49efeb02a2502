import { normaliseIdentifier } from "../../address/parse.ts";
import { among } from "../../store/batch.ts";
import { inserter, statement } from "../../store/statement.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { IdentityTables } from "../../store/tables/identities.ts";
import type { Identity, OwnedAddress } from "../identity.ts";
import { textsIn } from "../schema/paths.ts";
import type { Traits } from "../schema/schema.ts";

/** A value that lost its mark but still stands in the traits. It serves for nothing, and waits for the mark's return. */
export type Unmarked = Pick<OwnedAddress, "value" | "verifiedAt" | "unvouched" | "createdAt">;

const insert = inserter("unmarked_values");
const ofIdentity = statement((q, p: { id: string }) =>
  q.selectFrom("unmarked_values").selectAll().where("identity_id", "=", p.id),
);
const ofIdentities = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("unmarked_values")
    .selectAll()
    .where(among(engine, "identity_id", p.json))
    .orderBy("value"),
);
const ofValue = statement((q, p: { value: string }) =>
  q.selectFrom("unmarked_values").select("identity_id").where("value", "=", p.value),
);
const removeAll = statement((q, p: { id: string }) => q.deleteFrom("unmarked_values").where("identity_id", "=", p.id));

const fromRow = ({ value, verified_at, unvouched, created_at }: IdentityTables["unmarked_values"]): Unmarked => ({
  value,
  verifiedAt: verified_at ?? undefined,
  unvouched: unvouched ?? undefined,
  createdAt: created_at,
});

export async function unmarkedOf(db: Db, id: string): Promise<Unmarked[]> {
  return (await ofIdentity.all(db, { id })).map(fromRow);
}

/** By the id of each identity that has any. */
export async function unmarkedOfAll(db: Db, identities: Identity[]): Promise<Map<string, Unmarked[]>> {
  const found = new Map<string, Unmarked[]>();
  for (const row of await ofIdentities.all(db, { json: JSON.stringify(identities.map(({ id }) => id)) })) {
    found.set(row.identity_id, [...(found.get(row.identity_id) ?? []), fromRow(row)]);
  }
  return found;
}

export async function formerOwners(db: Db, value: string): Promise<string[]> {
  return (await ofValue.all(db, { value })).map((row) => row.identity_id);
}

/** Of two entries for one value, the first counts. */
export async function setUnmarked(tx: Transaction, id: string, values: Unmarked[]): Promise<void> {
  await removeAll.run(tx, { id });
  for (const { value, verifiedAt, unvouched, createdAt } of values) {
    await insert(tx, {
      identity_id: id,
      value,
      verified_at: verifiedAt ?? null,
      unvouched: unvouched ?? null,
      created_at: createdAt,
    });
  }
}

/** All that the traits could give as an address or an identifier, whatever is marked. */
export function valuesIn(traits: Traits, defaultCountry: string | undefined): Set<string> {
  return new Set(textsIn(traits).flatMap((text) => normaliseIdentifier(text, defaultCountry)));
}
