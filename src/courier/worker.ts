import type { Clock } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { newId } from "../keys/random.ts";
import type { Store } from "../store/store.ts";
import { faultRecorder } from "./faults.ts";
import { type Carrier, createLane } from "./lane.ts";
import { type Claimed, claimDue, claimExpired, horizonReader, RENEW_EVERY, renewLeases } from "./leases.ts";
import type { Outbox } from "./outbox.ts";
import { type Settlement, settle } from "./settle.ts";

interface WorkerNeeds {
  config: Config;
  store: Store;
  now: Clock;
  outbox: Outbox;
  /** By lane. */
  carriers: Map<string, Carrier[]>;
  /** Called when there is something to settle. */
  wake(): void;
  /** Called for each settlement, once it is on disk. */
  settled(settlement: Settlement): void;
}

/** Holds the leases of one process. */
export interface Worker {
  /**
   * Settles what is finished, renews what is held and claims what is due, all in one commit. Resolves to the time of
   * the next thing to do, which is the past after a round that may have left work. Rounds must not overlap.
   */
  round(): Promise<number>;
  holdsNothing(): boolean;
  /** From now on, rounds claim nothing. */
  retire(): void;
  /** Hands back even what is being sent. */
  surrender(): void;
}

const EXPIRED_AT_ONCE = 100;
/** How long to wait when what is due is being claimed, or sent past its expiry, by someone else. */
const CONTENDED = 50;

export function createWorker({ config, store, now, outbox, carriers, wake, settled }: WorkerNeeds): Worker {
  const worker = newId();
  const held = new Map<string, Claimed>();
  const finished = new Map<string, Settlement>();
  const lanes = [...carriers].map(([name, ofLane]) => createLane(name, ofLane, now, report));
  const recordFaults = faultRecorder();
  const readHorizon = horizonReader(lanes.map(({ name }) => name));
  let renewAt = 0;
  let retired = false;

  function report(settlement: Settlement, canWait = false): void {
    const { id } = settlement.message;
    if (held.has(id) && !finished.has(id)) finished.set(id, settlement);
    if (!canWait) wake();
  }

  function shed(): void {
    for (const lane of lanes) lane.shed();
  }

  /** A lease of our own that has lapsed can come back to us while its message is still being sent. */
  function hold(claimed: Claimed[]): Claimed[] {
    const fresh = claimed.filter(({ id }) => !held.has(id));
    for (const message of fresh) held.set(message.id, message);
    return fresh;
  }

  async function round(): Promise<number> {
    const horizon = await readHorizon(store.read);
    const time = now();
    if (held.size === 0) renewAt = time + RENEW_EVERY;
    const renewing = time >= renewAt;
    if (renewing) shed();
    else for (const lane of lanes) lane.take([]);
    const starts = lanes.map((lane, index) =>
      retired ? Infinity : Math.max(lane.opensAt(), horizon.due[index] ?? Infinity),
    );
    const ready = lanes.filter((_, index) => (starts[index] ?? Infinity) <= time);
    const expiring = !retired && horizon.expiry <= time;
    const next = Math.min(...starts, renewAt);
    if (ready.length === 0 && finished.size === 0 && !renewing && !expiring) return next;

    const done = new Map(finished);
    const result = await store.write(async (tx) => {
      const holder = { worker, time: now() };
      const { suppressFor } = config.courier;
      const effective = await settle(tx, { outbox, suppressFor, ...holder }, [...done.values()]);
      recordFaults(tx, effective, holder.time);
      if (renewing) renewLeases(tx, holder, [...held.keys()]);
      const expired = expiring ? claimExpired(tx, holder, EXPIRED_AT_ONCE) : [];
      const claims: Claimed[][] = [];
      for (const lane of ready) claims.push(await claimDue(tx, holder, lane.name, lane.room(), lane.rationed()));
      return { effective, expired, claims };
    });

    if (renewing) renewAt = time + RENEW_EVERY;
    for (const id of done.keys()) {
      held.delete(id);
      finished.delete(id);
    }
    for (const settlement of result.effective) settled(settlement);
    for (const message of hold(result.expired)) report({ message, attempts: [], reason: "expired" });
    for (const [index, lane] of ready.entries()) {
      const fresh = hold(result.claims[index] ?? []);
      if (retired) for (const message of fresh) report({ message, attempts: [] });
      else lane.take(fresh);
    }
    const progressed = done.size > 0 || result.claims.some((claimed) => claimed.length > 0);
    return progressed ? -Infinity : Math.max(next, time + CONTENDED);
  }

  return {
    round,
    holdsNothing: () => held.size === 0,
    retire() {
      retired = true;
      shed();
    },
    surrender() {
      for (const message of held.values()) report({ message, attempts: [] });
    },
  };
}
