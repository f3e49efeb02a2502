import { sql } from "kysely";
import { type Builder, query } from "../../store/statement.ts";
import type { Db } from "../../store/store.ts";

// Each walk follows one index from a given place, so a step costs the same wherever it begins. They are planned afresh
// each time: a plan that was kept from a small table would sort all of a large one.

/** An identity that a walk has come to, and the index entry by which it did. */
export interface Stop {
  id: string;
  place: string;
  traits: string;
}

/** The stops after a place, in order. */
export type Walk = (db: Db, after: string | undefined, limit: number) => Promise<Stop[]>;

export const placeOf = (createdAt: number, id: string): string => `${createdAt}_${id}`;

function timeAndId(place: string | undefined): [number, string] {
  const [, time, id] = /^(-?\d{1,15})_([0-9a-f-]{36})$/.exec(place ?? "") ?? [];
  return id ? [Number(time), id] : [Number.MAX_SAFE_INTEGER, ""];
}

const toStop = ({ id, created_at, traits }: { id: string; created_at: number; traits: string }): Stop => ({
  id,
  place: placeOf(created_at, id),
  traits,
});

export const newestFirst: Walk = async (db, after, limit) => {
  const { rows } = await query(db, (q) =>
    q
      .selectFrom("identities")
      .select(["id", "created_at", "traits"])
      .where((row) => row(row.refTuple("created_at", "id"), "<", row.tuple(...timeAndId(after))))
      .orderBy("created_at", "desc")
      .orderBy("id", "desc")
      .limit(limit),
  );
  return rows.map(toStop);
};

const traitsOf = (column: string) =>
  sql<string>`(select traits from identities where identities.id = ${sql.ref(column)})`.as("traits");

/** In the words of the partial index, which SQLite uses only if the query has them as literals. */
export const IS_UNVERIFIED = sql<boolean>`verified_at is null and verifiable = 1`;

/** By their unverified addresses, the newest first. An identity with several is come to once for each. */
export const unverifiedFirst: Walk = async (db, after, limit) => {
  const { rows } = await query(db, (q) =>
    q
      .selectFrom("addresses")
      .select(["identity_id as id", "created_at", traitsOf("addresses.identity_id")])
      .where(IS_UNVERIFIED)
      .where((row) => row(row.refTuple("created_at", "identity_id"), "<", row.tuple(...timeAndId(after))))
      .orderBy("created_at", "desc")
      .orderBy("identity_id", "desc")
      .limit(limit),
  );
  return rows.map(toStop);
};

/** By their addresses and identifiers that begin with `prefix`, in the order of those. */
export function beginningWith(prefix: string): Walk {
  return async (db, after, limit) => {
    const from = after?.startsWith(prefix) ? after : undefined;
    const matching = (q: Builder, table: "addresses" | "identifiers") =>
      q
        .selectFrom(table)
        .select(["identity_id as id", "value as place"])
        .where("value", from === undefined ? ">=" : ">", from ?? prefix)
        .where("value", "<", `${prefix}\u{10ffff}`)
        .orderBy("value")
        .limit(limit)
        .as(`by_${table}`);
    const { rows } = await query(db, (q) =>
      q
        .selectFrom(matching(q, "addresses"))
        .selectAll()
        .union(q.selectFrom(matching(q, "identifiers")).selectAll())
        .orderBy("place")
        .limit(limit),
    );
    return rows.map((row) => ({ ...row, traits: "" }));
  };
}
