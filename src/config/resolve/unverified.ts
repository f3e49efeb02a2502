import type { Config } from "../config.ts";
import type { Reading } from "./reading.ts";

export function resolveUnverified({ values }: Reading): Config["unverified"] {
  const { remind_after: remindAfter, delete_after: deleteAfter } = values.countersign.unverified;
  return { remindAfter: [...new Set(remindAfter)].sort((a, b) => a - b), deleteAfter };
}
