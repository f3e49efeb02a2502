import { charge } from "../challenges/budgets.ts";
import { isoTime } from "../clock.ts";
import type { Identity } from "../identities/identity.ts";
import { newTimedId } from "../keys/random.ts";
import type { Problem } from "../texts/message.ts";
import { type Caller, holdsCookie } from "./caller.ts";
import type { Core } from "./core.ts";
import type { Flow, FlowKind, FlowStart } from "./flow.ts";
import { insertFlow, saveFlow } from "./flow-store.ts";
import type { Outcome, Throttled } from "./outcome.ts";

/** A flow that belongs to the caller, not yet stored. `start` may be the flow that it follows. */
export function newFlow(core: Core, caller: Caller, kind: FlowKind, start: FlowStart): Flow {
  const { client, dialect, requestUrl, returnTo, afterVerificationReturnTo } = start;
  const now = core.now();
  return {
    id: newTimedId(now),
    kind,
    state: "open",
    client,
    dialect,
    requestUrl,
    returnTo,
    afterVerificationReturnTo,
    csrf: client === "browser" && caller.csrf ? core.keys.digest("csrf", caller.csrf) : undefined,
    locale: caller.locale,
    problems: [],
    guesses: 0,
    issuedAt: now,
    expiresAt: now + core.config.flows[kind].lifespan,
  };
}

/** The caller, reading in the identity's language from here on. Only for an identity that the caller has shown to be theirs. */
export function speakingAs(core: Core, caller: Caller, identity: Pick<Identity, "traits"> | undefined): Caller {
  return { ...caller, locale: core.texts.match(identity?.traits.locale) ?? caller.locale };
}

/** Stores a flow that a stranger can ask for, and so at the cost of the client's budget. */
export function openFlow(core: Core, caller: Caller, flow: Flow): Promise<{ is: "shown"; flow: Flow } | Throttled> {
  return core.store.write(async (tx) => {
    const wait = await charge(tx, core, "flows_per_client", caller.client);
    if (wait > 0) return { is: "throttled", wait };
    await insertFlow(tx, flow);
    return { is: "shown", flow };
  });
}

type Replaced = Extract<Outcome, { is: "replaced" }>;

/** Opens `fresh` in place of a flow that is over. */
export async function replaceFlow(
  core: Core,
  caller: Caller,
  old: Flow,
  fresh: Flow,
  why: Replaced["why"],
  problem: Problem,
) {
  const opened = await openFlow(core, caller, { ...fresh, problems: [problem] });
  return opened.is === "shown"
    ? ({ is: "replaced", flow: opened.flow, why, expiredAt: old.expiresAt } as const)
    : opened;
}

/** Replaces a sign-up or a sign-in that has expired, or has been used: each works once. */
export function replaceEnded(core: Core, caller: Caller, old: Flow, fresh: Flow, kind: FlowKind) {
  return replaceFlow(core, caller, old, fresh, "expired", expiryNotice(kind, Math.min(old.expiresAt, core.now())));
}

export const hasExpired = (core: Core, flow: Flow): boolean => flow.expiresAt <= core.now();

/** Whether no input could change what comes of submitting the flow: it is over, or its caller has signed in since. */
export function isOvertaken(core: Core, caller: Caller, flow: Flow): boolean {
  if (flow.state === "passed") return !flow.proof?.passedByLink;
  const forGuests = flow.kind === "registration" || (flow.kind === "login" && !flow.refresh);
  return hasExpired(core, flow) || (forGuests && caller.signedIn !== undefined);
}

export function expiryNotice(kind: FlowKind, expiredAt: number): Problem {
  return {
    key: `${kind}.expired`,
    context: { expired_at: isoTime(expiredAt), expired_at_unix: Math.floor(expiredAt / 1000) },
  };
}

/** Keeps the flow open, with what was wrong. */
export async function reject(core: Core, flow: Flow, ...problems: Problem[]): Promise<{ is: "invalid"; flow: Flow }> {
  const rejected = { ...flow, problems };
  await core.store.write((tx) => saveFlow(tx, rejected));
  return { is: "invalid", flow: rejected };
}

export const waitNotice = (seconds: number): Problem => ({ key: "flow.throttled", context: { seconds } });

/** Whoever has used up an address's messages has sent it a link, which the person may not think of. */
export const sendWaitNotice = (seconds: number): Problem => ({ key: "send.throttled", context: { seconds } });

export async function throttle(core: Core, flow: Flow, wait: number, notice = waitNotice(wait)): Promise<Throttled> {
  return { is: "throttled", wait, flow: (await reject(core, flow, notice)).flow };
}

export const missing = (field: string, property = field): Problem => ({
  field,
  key: "field.required",
  context: { property },
});

/** Whether the flow was begun by this client. A native app has nothing to show for that but the flow's id. */
export const belongsTo = (core: Core, flow: Flow, caller: Caller): boolean =>
  flow.client === "api" || holdsCookie(core.keys, caller, "csrf", flow.csrf);
