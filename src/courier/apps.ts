import { type Clock, SECOND } from "../clock.ts";
import type { AppRequest, WebHook } from "../config/calls.ts";
import type { Config } from "../config/config.ts";
import { newId } from "../keys/random.ts";
import type { Log } from "../monitor/log.ts";
import type { Metrics } from "../monitor/metrics.ts";
import type { Store, Transaction } from "../store/store.ts";
import { type App, type Call, type Heard, openApp, requestFor } from "./channels/app.ts";
import { observe } from "./observe.ts";
import type { Outbox } from "./outbox.ts";
import { settle } from "./settle.ts";

/** The calls that a request makes to the operator's app. Each has a connection to itself, and waits for no other. */
export interface Apps {
  /** Calls once, and keeps nothing. */
  ask(request: AppRequest, call: Omit<Call, "triggerId">): Promise<Heard>;
  /**
   * Commits a call with what it reports. Unless the hook's answer is ignored or its body cancels it, this returns the
   * first attempt, to be made after the commit. The dispatcher makes all others, and that one if the process dies.
   */
  report(tx: Transaction, hook: WebHook, context: unknown, identityId?: string): (() => Promise<Heard>) | undefined;
}

interface AppsNeeds {
  config: Config;
  store: Store;
  now: Clock;
  outbox: Outbox;
  log: Log;
  metrics: Metrics;
}

/** Beyond the time limits of a call and of those before it in its list: for the commit, and for another flow's hooks. */
const GRACE = 10 * SECOND;

export function createApps(needs: AppsNeeds): Apps {
  const { config, store, now, outbox, log } = needs;
  const opened = new Map<string, Promise<App>>();

  async function send(request: AppRequest, call: Call): Promise<Heard> {
    const app = opened.get(request.setting) ?? openApp(config.calls, request);
    opened.set(request.setting, app);
    return (await app).call(call);
  }

  return {
    ask: (request, call) => send(request, { ...call, triggerId: newId() }),
    report(tx, hook, context, identityId) {
      if (isCancelled(hook, context)) return undefined;
      const { webHooks, hookTimeout } = config.calls;
      const awaited = webHooks.filter(({ place, answer }) => place === hook.place && answer === "awaited");
      const heldFor = awaited.includes(hook) ? hookTimeout * (awaited.indexOf(hook) + 1) + GRACE : undefined;
      const message = outbox.call(tx, hook, { context, identityId, heldFor });
      const { id, worker, lane } = message;
      if (!worker) return undefined;
      return async () => {
        const heard = await send(hook, { triggerId: id, context });
        const settlement = { message, attempts: [{ ...heard.attempt, carrier: lane, fallback: false }] };
        const holder = { worker, outbox, suppressFor: 0 };
        await store
          .write((settling) => settle(settling, { ...holder, time: now() }, [settlement]))
          .catch((err) => log.warn({ id, err }, "a hook's call could not be settled, and will be made again"));
        observe(needs, settlement);
        return heard;
      };
    },
  };
}

/** A body that fails is kept, with all that it is made from, so that it can be sent once the operator has mended it. */
function isCancelled(hook: WebHook, context: unknown): boolean {
  try {
    return requestFor(hook, { triggerId: "", context }) === undefined;
  } catch {
    return false;
  }
}
