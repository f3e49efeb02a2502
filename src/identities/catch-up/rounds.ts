import { hash } from "node:crypto";
import { performance } from "node:perf_hooks";
import { setTimeout as wait } from "node:timers/promises";
import { maskAddress } from "../../address/mask.ts";
import { HOUR, MINUTE, SECOND } from "../../clock.ts";
import type { Config } from "../../config/config.ts";
import type { Log } from "../../monitor/log.ts";
import { type Store, StoreUnavailable, type Transaction } from "../../store/store.ts";
import { findIdentities, identifiersOfAll, listIdentities } from "../admin/list.ts";
import type { Identity } from "../identity.ts";
import { conflictedAfter, conflictsOf, explainConflict, reportConflicts } from "./conflicts.ts";
import { lockProgress, type Progress, readProgress, saveProgress } from "./progress.ts";
import { planFor, realign } from "./realign.ts";
import type { ReconcileNeeds } from "./reconcile.ts";

/** Identities in one write. On SQLite every other write waits for it. */
const BATCH = 50;
/** Batches of conflicts that one round tries again. With more than that, the next round goes on from there. */
const RETRIED_BATCHES = 20;
/** Most installations are done within this much work, and are better off having it behind them. */
const SHORT_JOB = 2 * SECOND;
const MOST_RESTS = 19;
const BUSY = 0.6;
const LOGGED_CONFLICTS = 20;
/** Raise it when the normal form of a stored address changes, so that every identity is read again. */
const NORMAL_FORM = 1;

type CatchUpNeeds = ReconcileNeeds & { config: Config; store: Store };

export interface CatchUp {
  /** Does all that is due now, without waiting for the next round. */
  run(): Promise<void>;
  stop(): Promise<void>;
}

/** Differs whenever the same traits may give other addresses or identifiers. */
function fingerprintOf({ schemas, config }: CatchUpNeeds): string {
  const all = schemas.all.map(({ id, fingerprint }) => `${fingerprint} ${id}`).sort();
  return hash("sha256", JSON.stringify([NORMAL_FORM, config.sms.defaultCountry, all]));
}

/**
 * Brings stored identities in line with the schemas, behind the requests. The schemas of the replica that started last
 * count, for as long as any replica has them. One with other schemas does none of this work, so the two never undo each
 * other's; but its requests still write by its own, so every identity is read once more when it has gone.
 */
export async function startCatchUp(needs: CatchUpNeeds, log: Log): Promise<CatchUp> {
  const { store, now } = needs;
  const fingerprint = fingerprintOf(needs);
  const { sweepInterval } = needs.config.retention;
  const leaseEnd = () => now() + Math.max(3 * sweepInterval, MINUTE);
  let stopped = false;
  let outvoted = false;
  let retriedUpTo = "";
  let reported = "";
  let rounds = Promise.resolve();
  let underWay = 0;
  let workedInRound = 0;

  async function takeOver(tx: Transaction, earlier: Progress | undefined): Promise<void> {
    const reached = (await listIdentities(tx, { limit: 1 })).length > 0 ? "" : null;
    // Replicas that know nothing of this table cannot say when they have gone.
    const again_at = earlier ? leaseEnd() : now() + HOUR;
    await saveProgress(tx, { fingerprint, reached, held_until: leaseEnd(), again_at });
  }

  async function showPresence(tx: Transaction): Promise<void> {
    const progress = await lockProgress(tx);
    if (progress?.fingerprint === fingerprint) {
      const isDue = progress.reached === null && progress.again_at !== null && progress.again_at <= now();
      await saveProgress(tx, { ...progress, held_until: leaseEnd(), ...(isDue && { reached: "", again_at: null }) });
    } else if (progress && progress.held_until > now()) await saveProgress(tx, { ...progress, again_at: leaseEnd() });
    else await takeOver(tx, progress);
  }

  /** Resolves to false, and writes nothing, if another replica's schemas count or it has done this batch. */
  async function realignAll(identities: Identity[], step?: { from: string; to: string | null }): Promise<boolean> {
    const began = performance.now();
    const identifiers = await identifiersOfAll(store.read, identities);
    const known = await conflictsOf(
      store.read,
      identities.map(({ id }) => id),
    );
    const due = identities.filter((identity) => {
      const { draft, conflicts } = planFor(needs, { identity, identifiers: identifiers(identity) });
      return draft || conflicts.length > 0 || known.some((row) => row.identity_id === identity.id);
    });
    const done = await store.write(async (tx) => {
      const progress = await lockProgress(tx);
      if (progress?.fingerprint !== fingerprint || (step && progress.reached !== step.from)) return false;
      for (const { id } of due) await realign(tx, needs, id);
      if (step) await saveProgress(tx, { ...progress, reached: step.to, held_until: leaseEnd() });
      return true;
    });
    await rest(performance.now() - began);
    return done;
  }

  /** Resting as long as it has worked leaves the requests half of the time. A long job rests on while they use most of that. */
  async function rest(worked: number): Promise<void> {
    workedInRound += worked;
    for (let rests = 0; rests < MOST_RESTS && !stopped; rests++) {
      const before = performance.eventLoopUtilization();
      await wait(worked);
      if (workedInRound < SHORT_JOB || performance.eventLoopUtilization(before).utilization < BUSY) return;
    }
  }

  async function readEveryone(): Promise<void> {
    for (let isFirst = true; !stopped; isFirst = false) {
      const progress = await readProgress(store.read);
      const wasOutvoted = outvoted;
      outvoted = progress?.fingerprint !== fingerprint;
      if (outvoted && !wasOutvoted)
        log.warn("a replica with other identity schemas has started, and its schemas count");
      if (outvoted || !progress || progress.reached === null) return;
      if (isFirst) log.info("identities are catching up with their schemas");
      const identities = await listIdentities(store.read, { after: progress.reached, limit: BATCH });
      const to = identities[BATCH - 1]?.id ?? null;
      if ((await realignAll(identities, { from: progress.reached, to })) && to === null) {
        retriedUpTo = "";
        log.info("identities have caught up with their schemas");
      }
    }
  }

  async function retryConflicts(): Promise<void> {
    for (let batch = 0; batch < RETRIED_BATCHES && !stopped; batch++) {
      const ids = await conflictedAfter(store.read, retriedUpTo, BATCH);
      retriedUpTo = ids.at(-1) ?? "";
      if (ids.length === 0 || !(await realignAll(await findIdentities(store.read, ids)))) return;
    }
  }

  async function logConflicts(): Promise<void> {
    const { listed, more } = await reportConflicts(store.read, LOGGED_CONFLICTS, now());
    const report = listed.length > 0 ? JSON.stringify(listed) : "";
    if (report === reported) return;
    reported = report;
    if (listed.length === 0) log.info("no identity conflicts with its schema any more");
    for (const conflict of listed) {
      const { identityId, reason, subject } = conflict;
      const isAddress = reason === "taken" || reason === "other_country";
      const detail = explainConflict({ ...conflict, subject: isAddress ? maskAddress(subject) : subject });
      log.warn({ identityId, reason, detail }, "an identity conflicts with its schema");
    }
    if (more) log.warn("more identities conflict with their schemas: see /console on the admin port");
  }

  function logFailure(error: unknown): void {
    if (error instanceof StoreUnavailable) log.warn({ reason: error.message }, "catching up waits for the database");
    else log.error({ err: error }, "catching up failed");
  }

  async function round(announces: boolean): Promise<void> {
    if (stopped) return;
    workedInRound = 0;
    if (announces) await store.write(showPresence);
    await readEveryone();
    if (outvoted) return;
    await retryConflicts();
    if (!stopped) await logConflicts();
  }

  function run(announces = true): Promise<void> {
    underWay++;
    rounds = rounds
      .then(() => round(announces))
      .catch(logFailure)
      .finally(() => underWay--);
    return rounds;
  }

  if ((await readProgress(store.read))?.fingerprint !== fingerprint) {
    await store
      .write(async (tx) => {
        const progress = await lockProgress(tx);
        if (progress?.fingerprint !== fingerprint) await takeOver(tx, progress);
      })
      .catch(logFailure);
  }
  const isUnfinished = (await readProgress(store.read))?.reached !== null;
  if (isUnfinished || (await conflictedAfter(store.read, "", 1)).length > 0) void run(false);
  const timer = setInterval(() => underWay === 0 && run(), sweepInterval).unref();

  return {
    run,
    async stop() {
      stopped = true;
      clearInterval(timer);
      await rounds;
      if (!outvoted) return;
      await store
        .write(async (tx) => {
          const progress = await lockProgress(tx);
          if (progress && progress.fingerprint !== fingerprint)
            await saveProgress(tx, { ...progress, again_at: now() });
        })
        .catch(logFailure);
    },
  };
}
