import { type Selectable, sql } from "kysely";
import { query, statement } from "../store/statement.ts";
import type { Db } from "../store/store.ts";
import type { ProofTables } from "../store/tables/proofs.ts";
import type { PurposeName } from "./challenge.ts";

export type LoggedEvent = Selectable<ProofTables["address_events"]>;

export type AddressEvent = Omit<LoggedEvent, "address" | "unproven"> & { purpose: PurposeName };

/** The log's order is by time, and then by serial. */
export type Place = Pick<LoggedEvent, "at" | "serial">;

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

/** Every address's events after `from` until just before `to`, at most `limit` to a statement. */
export async function* eventsBetween(db: Db, from: Place, to: number, limit: number): AsyncGenerator<LoggedEvent[]> {
  const after = ({ at, serial }: Place) =>
    query(db, (q) =>
      q
        .selectFrom("address_events")
        .selectAll()
        .where("at", ">=", at)
        .where("at", "<", to)
        .where((row) => row("at", ">", at).or("serial", ">", serial))
        .orderBy("at")
        .orderBy("serial")
        .limit(limit),
    );
  for (let place = from; ; ) {
    const { rows } = await after(place);
    yield rows;
    const last = rows[limit - 1];
    if (!last) return;
    place = last;
  }
}

/** Anyone can add to an address's events without end, so only this many of its oldest are read. */
const OPENING = 100;

type Opening = { address: string; at: number; serial: number; ended: number | null };

const openings = statement((q, p: { json: string }, engine) => {
  const oldest = sql`from address_events where address = listed.value order by serial limit ${sql.lit(OPENING)}`;
  const events =
    engine === "postgres"
      ? sql`json_array_elements_text(${p.json}::json) as listed (value), lateral (select * ${oldest}) as event`
      : sql`json_each(${p.json}) as listed cross join address_events as event on serial in (select serial ${oldest})`;
  const text = sql<Opening>`
    select address, min(at) filter (where unproven = 1) as at, min(serial) filter (where unproven = 1) as serial,
      min(serial) filter (where kind = 'verified') as ended
    from ${events} group by address having max(unproven) = 1`;
  return { compile: () => text.compile(q) };
});

export interface FirstProof {
  start: Place;
  /** The event of its first success. */
  endSerial: number | undefined;
}

/** Leaves out an address that was sent no first proof, or that the log shows to have been proven before. */
export async function firstProofsOf(db: Db, addresses: string[]): Promise<Map<string, FirstProof>> {
  const rows = addresses.length > 0 ? await openings.all(db, { json: JSON.stringify(addresses) }) : [];
  return new Map(
    rows
      .filter(({ serial, ended }) => ended === null || ended > serial)
      .map(({ address, at, serial, ended }) => [address, { start: { at, serial }, endSerial: ended ?? undefined }]),
  );
}

const anyInFlow = statement((q, p: { flowId: string }) =>
  q.selectFrom("challenges").select("serial").where("flow_id", "=", p.flowId).limit(1),
);

export async function hasChallenge(db: Db, flowId: string): Promise<boolean> {
  return (await anyInFlow.first(db, { flowId })) !== undefined;
}
