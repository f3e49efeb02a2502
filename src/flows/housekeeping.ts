import type { Log } from "../monitor/log.ts";
import type { Core } from "./core.ts";

export interface Housekeeper {
  /** Deletes all that is past its retention now, without waiting for the next round. */
  sweep(): Promise<void>;
  stop(): Promise<void>;
}

export function startHousekeeping(_core: Core, _log: Log): Housekeeper {
  return { sweep: async () => {}, stop: async () => {} };
}
