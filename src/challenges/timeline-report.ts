import type { Selectable } from "kysely";
import { query, statement } from "../store/statement.ts";
import type { Db } from "../store/store.ts";
import type { ProofTables } from "../store/tables/proofs.ts";
import type { PurposeName } from "./challenge.ts";

export type AddressEvent = Omit<Selectable<ProofTables["address_events"]>, "address" | "unproven"> & { purpose: PurposeName };

const COLUMNS = ["serial", "kind", "purpose", "took", "at"] as const;

/** Newest first. */
export async function eventsOf(db: Db, address: string, limit: number): Promise<AddressEvent[]> {
  const { rows } = await query(db, (q) =>
    q
      .selectFrom("address_events")
      .select(COLUMNS)
      .where("address", "=", address)
      .orderBy("serial", "desc")
      .limit(limit),
  );
  return rows as AddressEvent[];
}

/** Every address's events from `from` until just before `to`, at most `limit` to a statement. */
export async function* eventsBetween(db: Db, from: number, to: number, limit: number): AsyncGenerator<AddressEvent[]> {
  const after = ({ at, serial }: Pick<AddressEvent, "at" | "serial">) =>
    query(db, (q) =>
      q
        .selectFrom("address_events")
        .select(COLUMNS)
        .where("at", ">=", at)
        .where("at", "<", to)
        .where((row) => row("at", ">", at).or("serial", ">", serial))
        .orderBy("at")
        .orderBy("serial")
        .limit(limit),
    );
  for (let place = { at: from, serial: 0 }; ; ) {
    const { rows } = await after(place);
    yield rows as AddressEvent[];
    const last = rows[limit - 1];
    if (!last) return;
    place = last;
  }
}

const anyInFlow = statement((q, p: { flowId: string }) =>
  q.selectFrom("challenges").select("serial").where("flow_id", "=", p.flowId).limit(1),
);

export async function hasChallenge(db: Db, flowId: string): Promise<boolean> {
  return (await anyInFlow.first(db, { flowId })) !== undefined;
}
