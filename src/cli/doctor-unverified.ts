import { isoTime } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { nextStep } from "../flows/unverified/schedule.ts";
import { listWaiting } from "../flows/unverified/waiting.ts";
import { readPolicy } from "../flows/unverified/watch.ts";
import { createLog } from "../monitor/log.ts";
import { inspectDatabase } from "../store/inspect.ts";
import { openStore } from "../store/open.ts";
import type { Db } from "../store/store.ts";
import type { Finding } from "./doctor-finding.ts";

const PAGE = 1000;

/** What `countersign.unverified` is about to do. It has no line while that is off. */
export async function checkUnverified(config: Config): Promise<Finding | []> {
  if (config.unverified.remindAfter.length === 0) return [];
  const log = createLog({ level: "silent", format: "text" });
  const { pending, unknown } = await inspectDatabase(config.database, log);
  if (pending.length + unknown.length > 0)
    return { status: "unchecked", detail: "It needs a database that is up to date." };
  const store = await openStore(config.database, log, { readOnly: true });
  return { status: "ok", detail: await describe(store.read, config, Date.now()).finally(() => store.close()) };
}

async function describe(db: Db, config: Config, now: number): Promise<string> {
  const policy = await readPolicy(db, { config }, now);
  const due = { remind: 0, remove: 0, wait: 0 };
  let unreached = 0;
  for (let after: string | undefined = ""; after !== undefined; ) {
    const page = await listWaiting(db, now, after, PAGE);
    for (const waiting of page.filter(({ exempt }) => !exempt)) {
      due[nextStep(waiting, policy, now).is]++;
      if (waiting.reminder?.is === "lost") unreached++;
    }
    after = page[PAGE - 1]?.id;
  }
  const counts = `Sign-ups never verified: ${due.remind + due.remove + due.wait}. Due for a reminder: ${due.remind}.`;
  if (policy.deleteAfter === undefined) return `${counts} None is removed, as delete_after is not set.`;
  const earliest = policy.watchedSince + policy.deleteAfter;
  const grace = earliest > now ? `\nNone is removed before ${isoTime(earliest)}, when a full period has passed.` : "";
  const kept = unreached > 0 ? `\nKept because their last reminder did not get through: ${unreached}.` : "";
  return `${counts} Due for removal: ${due.remove}.${grace}${kept}`;
}
