import { statement } from "../store/statement.ts";
import type { Db } from "../store/store.ts";

const following = statement((q, p: { after: string; limit: number }) =>
  q
    .selectFrom("credentials")
    .select(["id", "type", "sealed"])
    .where("id", ">", p.after)
    .where("sealed", "is not", null)
    .$narrowType<{ sealed: string }>()
    .orderBy("id")
    .limit(p.limit),
);

/** One page of all identities' credentials that hold a secret. The first is after "", and the last has no `next`. */
export async function sealedCredentials(db: Db, after: string, limit: number) {
  const rows = await following.all(db, { after, limit });
  return { rows, next: rows[limit - 1]?.id };
}
