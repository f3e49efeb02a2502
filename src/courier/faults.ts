import { DAY, MINUTE } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import { isSendersFault } from "./channels/channel.ts";
import { carrierNames } from "./channels/open.ts";
import { channelOf } from "./lane-names.ts";
import type { Settlement } from "./settle.ts";

/** A relay or provider turns us away, for a reason that the operator has to mend. */
export interface Fault {
  lane: string;
  carrier: string;
  reply: string;
  since: number;
  /** When it was last met. */
  at: number;
}

const raise = statement((q, { lane, carrier, reply, at }: Omit<Fault, "since">) =>
  q
    .insertInto("channel_faults")
    .values({ lane, route: carrier, reply, since: at, at })
    .onConflict((conflict) => conflict.columns(["lane", "route"]).doUpdateSet({ reply, at })),
);

const clear = statement((q, { lane, carrier }: Pick<Fault, "lane" | "carrier">) =>
  q.deleteFrom("channel_faults").where("lane", "=", lane).where("route", "=", carrier),
);

const recent = statement((q, { after }: { after: number }) =>
  q
    .selectFrom("channel_faults")
    .select(["lane", "route as carrier", "reply", "since", "at"])
    .where("at", ">", after)
    .orderBy("since"),
);

/** A fallback is not tried again once the first relay is back, so its fault has to lapse. */
export async function readFaults(db: Db, config: Config, now: number): Promise<Fault[]> {
  const names: Record<string, string[]> = carrierNames(config);
  return (await recent.all(db, { after: now - DAY })).filter(({ lane, carrier }) => names[lane]?.includes(carrier));
}

/** Longer than the wait between two attempts. */
const RECURS_WITHIN = 2 * MINUTE;

/** Keeps the faults in the database, as the console may be served by a process that sends nothing. */
export function faultRecorder(): (tx: Transaction, settlements: Settlement[], at: number) => void {
  /** Until when a first attempt's success is no news about a carrier, and costs no statement. */
  let quietUntil = new Map<string, number>();
  return (tx, settlements, at) => {
    const writes = new Map<string, () => void>();
    const quiet = new Map(quietUntil);
    tx.onCommit(() => (quietUntil = quiet));
    for (const { message, attempts } of settlements) {
      const { lane } = message;
      if (channelOf(lane) === "webhook") continue;
      for (const { outcome, carrier, reply } of attempts) {
        const key = `${lane} ${carrier}`;
        if (isSendersFault(outcome)) {
          // A relay may turn us away for some recipients only, and the others' mail does not show that mended.
          quiet.set(key, outcome === "blocked" ? at + RECURS_WITHIN : 0);
          writes.set(key, () => raise.queue(tx, { lane, carrier, reply, at }));
        } else if (outcome === "sent" && (message.attempts > 0 || at >= (quiet.get(key) ?? 0))) {
          quiet.set(key, at + MINUTE);
          writes.set(key, () => clear.queue(tx, { lane, carrier }));
        }
      }
    }
    // In one order, so that two replicas never wait for each other.
    for (const key of [...writes.keys()].sort()) writes.get(key)?.();
  };
}
