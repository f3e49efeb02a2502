import { type Builder, statement } from "../store/statement.ts";
import type { Db } from "../store/store.ts";
import { storable } from "./scrub.ts";

/** Nothing is sent to the address until `expiresAt`. Addresses are in their normal form. */
export interface Suppression {
  address: string;
  reason: string;
  createdAt: number;
  expiresAt: number;
}

const inForce = (q: Builder, now: number) =>
  q
    .selectFrom("suppressions")
    .select(["address", "reason", "created_at as createdAt", "expires_at as expiresAt"])
    .where("expires_at", ">", now);

const upsert = statement((q, { address, reason, createdAt, expiresAt }: Suppression) => {
  const row = { address, reason, created_at: createdAt, expires_at: expiresAt };
  return q
    .insertInto("suppressions")
    .values(row)
    .onConflict((conflict) => conflict.column("address").doUpdateSet(row));
});

const one = statement((q, { address, now }: { address: string; now: number }) =>
  inForce(q, now).where("address", "=", address),
);

const page = statement((q, { now, after, limit }: { now: number; after: string; limit: number }) =>
  inForce(q, now).where("address", ">", after).orderBy("address").limit(limit),
);

const remove = statement((q, { address, now }: { address: string; now: number }) =>
  q.deleteFrom("suppressions").where("address", "=", address).where("expires_at", ">", now),
);

/** Replaces an earlier suppression of the same address. */
export async function suppress(
  tx: Db,
  { address, reason, at }: { address: string; reason: string; at: number },
  duration: number,
): Promise<Suppression> {
  const suppression = { address, reason: storable(reason), createdAt: at, expiresAt: at + duration };
  await upsert.run(tx, suppression);
  return suppression;
}

export function findSuppression(db: Db, address: string, now: number): Promise<Suppression | undefined> {
  return one.first(db, { address, now });
}

/** In the order of the addresses, beginning behind `after`. */
export function listSuppressions(
  db: Db,
  { now, after = "", limit }: { now: number; after?: string; limit: number },
): Promise<Suppression[]> {
  return page.all(db, { now, after, limit });
}

/** Resolves to false when the address was not suppressed. */
export async function liftSuppression(tx: Db, address: string, now: number): Promise<boolean> {
  return (await remove.run(tx, { address, now })) > 0;
}
