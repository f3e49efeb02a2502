import type { DatabaseConfig } from "../config/config.ts";
import { explainConflict, reportConflicts } from "../identities/catch-up/conflicts.ts";
import type { Log } from "../monitor/log.ts";
import { openStore } from "../store/open.ts";

const LISTED = 10;

/** What the servers have found in catching up with the schemas. The database must be migrated. */
export async function conflictWarning(database: DatabaseConfig, log: Log) {
  const store = await openStore(database, log, { readOnly: true });
  const { listed, more } = await reportConflicts(store.read, LISTED, Date.now()).finally(() => store.close());
  if (listed.length === 0) return undefined;
  const lines = [
    "Some accounts conflict with their schema. Each catches up by itself once the cause is gone.",
    ...listed.map((conflict) => `Identity ${conflict.identityId}: ${explainConflict(conflict)}`),
    ...(more ? ["There are more: see /console on the admin port."] : []),
  ];
  return { status: "warning", detail: lines.join("\n") } as const;
}
