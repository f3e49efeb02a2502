import { DAY } from "../../clock.ts";
import type { Config } from "../config.ts";
import type { Reading } from "./reading.ts";

const REMIND = "countersign.unverified.remind_after";
const DELETE = "countersign.unverified.delete_after";

/** Rounds may be a day apart, and one of them must find the reminder in the delivery log. */
const SHORTEST_LOG = 2 * DAY;

export function resolveUnverified({ values, origins }: Reading, flows: Config["flows"]): Config["unverified"] {
  const { remind_after: written, delete_after: deleteAfter } = values.countersign.unverified;
  const remindAfter = [...new Set(written)].sort((a, b) => a - b);
  const last = remindAfter.at(-1);
  if (deleteAfter !== undefined) {
    if (last === undefined)
      throw origins.fault(DELETE, "needs remind_after, such as [24h, 72h]: nobody is removed without a reminder.");
    if (last >= deleteAfter)
      throw origins.fault(REMIND, "must all be shorter than delete_after. Both count from the sign-up.");
    if (values.countersign.retention.log < SHORTEST_LOG)
      throw origins.fault(
        DELETE,
        "needs countersign.retention.log to be 48h or more, to see that a reminder went out.",
      );
    if (deleteAfter - last < DAY) origins.warn(DELETE, "leaves people less than a day after their last reminder.");
  }
  if (last === undefined || flows.verification.enabled) return { remindAfter, deleteAfter };
  origins.warn("countersign.unverified", "is ignored, as selfservice.flows.verification.enabled is not true.");
  return { remindAfter: [], deleteAfter: undefined };
}
