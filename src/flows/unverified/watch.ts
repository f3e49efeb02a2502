import { sql } from "kysely";
import { HOUR, MINUTE } from "../../clock.ts";
import { statement } from "../../store/statement.ts";
import type { Db } from "../../store/store.ts";
import type { IdentityTables } from "../../store/tables/identities.ts";
import type { Needs } from "../kernel/core.ts";
import type { Policy } from "./schedule.ts";

// A server with expiry off writes nothing. So those that have it on leave a mark, and a gap shows that it was off.

type Mark = Omit<IdentityTables["expiry_watch"], "id">;

const ID = 1;
const MARK_EVERY = 10 * MINUTE;
/** Beyond the time between two rounds. A restart takes less. */
const LONGEST_GAP = HOUR;

const select = statement((q) => q.selectFrom("expiry_watch").selectAll().where("id", "=", ID));

const upsert = statement((q, { period, since, seen_at }: Mark) => {
  // Another replica may have begun the period anew since this one read the mark.
  const latest = sql<number>`case when excluded.since > expiry_watch.since then excluded.since else expiry_watch.since end`;
  return q
    .insertInto("expiry_watch")
    .values({ id: ID, period, since, seen_at })
    .onConflict((conflict) => conflict.column("id").doUpdateSet({ period, since: latest, seen_at }));
});

/** Switching expiry on, or shortening its period, begins a full period. */
function policyAfter(mark: Mark | undefined, { config }: Needs<"config">, startedAt: number): Policy {
  const { unverified, retention } = config;
  const unbroken = mark && mark.seen_at + retention.sweepInterval + LONGEST_GAP >= startedAt;
  const goesOn = unbroken && mark.period <= (unverified.deleteAfter ?? 0);
  const watchedSince = goesOn ? mark.since : Math.max(startedAt, mark?.seen_at ?? 0);
  return { ...unverified, watchedSince, logKept: retention.log };
}

/** As it would be for a server that starts now. */
export const readPolicy = async (db: Db, core: Needs<"config">, now: number): Promise<Policy> =>
  policyAfter(await select.first(db, {}), core, now);

/** For each round of a server that has been running since `startedAt`. */
export async function keepWatch(core: Needs<"config" | "now" | "store">, startedAt: number): Promise<Policy> {
  const { config, store, now } = core;
  const period = config.unverified.deleteAfter;
  if (period === undefined) return policyAfter(undefined, core, startedAt);
  const mark = await select.first(store.read, {});
  const policy = policyAfter(mark, core, startedAt);
  if (mark?.period !== period || mark.seen_at + MARK_EVERY <= now())
    await store.write((tx) => upsert.queue(tx, { period, since: policy.watchedSince, seen_at: now() }));
  return policy;
}
