import { onTestFinished } from "vitest";
import { layCable } from "../../bench/support/cable.ts";

export async function startCable(dsn, carry) {
  const cable = await layCable(dsn, carry);
  onTestFinished(cable.remove);
  return cable;
}

/** The signal to other replicas, which follows a commit and which nobody waits for. */
const isSignal = (sent) => /countersign.{4}outbox/s.test(sent);
/** Milliseconds, in which a server in this process sends all that it can without an answer. */
const LULL = 15;

/**
 * Counts waits for the database by cause, not by time: what is sent after an answer has arrived lies one wait deeper than
 * that answer. Answers are held back until the server has nothing more to send.
 */
export function waitCounter() {
  const held = [];
  let depth = null;
  let lull = null;
  const release = () => held.splice(0).map((deliver) => deliver());
  return {
    carry(sent) {
      if (depth === null || isSignal(sent)) return (deliver) => deliver();
      const own = depth + 1;
      lull?.refresh();
      return (deliver) => {
        held.push(() => {
          if (depth !== null) depth = Math.max(depth, own);
          deliver();
        });
        lull ??= setTimeout(release, LULL);
        lull.refresh();
      };
    },
    async count(action) {
      depth = 0;
      const value = await action();
      const waits = depth;
      depth = null;
      return { value, waits };
    },
  };
}
