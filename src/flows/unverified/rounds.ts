import { HOUR } from "../../clock.ts";
import { announceExpired } from "../../identities/events.ts";
import { lockIdentity } from "../../identities/lock.ts";
import type { Chore } from "../../store/housekeeping.ts";
import { StoreUnavailable, type Transaction } from "../../store/store.ts";
import { eraseLocked } from "../admin/erase.ts";
import { type ReminderCore, remind } from "./remind.ts";
import { nextStep, type Policy } from "./schedule.ts";
import { findDue, findWaiting, noteSeen, postpone, release } from "./waiting.ts";
import { keepWatch } from "./watch.ts";

const BATCH = 100;

/** `erased` is what the store must scrub. `busy` says that the courier had no room for a reminder. */
type Tended = { erased?: string[]; busy?: boolean };

/** Reminds those who have not verified, and removes those who never do. */
export function tendUnverified(core: ReminderCore): Chore {
  const { store, now } = core;
  const startedAt = now();
  return {
    table: "activity",
    async run() {
      const policy = await keepWatch(core, startedAt);
      const due = await findDue(store.read, now(), BATCH);
      const exempt = due.filter((waiting) => waiting.exempt).map(({ id }) => id);
      if (exempt.length > 0) await store.write((tx) => release(tx, exempt));
      const tended: Tended[] = [];
      try {
        for (const { id, exempt } of due) if (!exempt) tended.push(await tendOrPostpone(core, policy, id));
      } finally {
        // Once for the batch, as it reads SQLite's whole file.
        const erased = tended.flatMap(({ erased = [] }) => erased);
        if (erased.length > 0) await store.scrub?.(erased);
      }
      return due.length === BATCH && !tended.some(({ busy }) => busy);
    },
  };
}

/** An identity on which this fails must not stay at the head of the line. */
async function tendOrPostpone(core: ReminderCore, policy: Policy, id: string): Promise<Tended> {
  try {
    return await core.store.write((tx) => tend(tx, core, policy, id));
  } catch (error) {
    if (error instanceof StoreUnavailable) throw error;
    core.log.error({ identity: id, err: error }, "an unverified identity could not be reminded or removed");
    await core.store.write((tx) => postpone(tx, id, core.now() + HOUR));
    return {};
  }
}

/** Decides under the identity's lock, which a proof, a sign-in, an edit and another replica's round all take too. */
async function tend(tx: Transaction, core: ReminderCore, policy: Policy, id: string): Promise<Tended> {
  const identity = await lockIdentity(tx, id);
  const now = core.now();
  const waiting = await findWaiting(tx, id, now);
  if (!identity || !waiting || waiting.exempt || waiting.dueAt > now) return {};
  const step = nextStep(waiting, policy, now);
  if (step.is === "remove") {
    const erased = await eraseLocked(tx, core, identity);
    announceExpired(tx, core.outbox, identity);
    tx.onCommit(() => {
      core.metrics.expired.inc();
      core.log.info({ identity: id }, "an identity that was never verified has expired");
    });
    return { erased };
  }
  noteSeen(tx, waiting, now);
  const next = step.is === "wait" ? step.until : await remind(tx, core, policy, identity, waiting);
  // To the back of the line, so that one channel's outage holds up neither the other nor the removals.
  postpone(tx, id, next === "busy" ? now : next);
  return { busy: next === "busy" };
}
