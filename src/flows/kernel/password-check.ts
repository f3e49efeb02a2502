import { randomInt } from "node:crypto";
import { setTimeout as wait } from "node:timers/promises";
import { identifierSpellings } from "../../address/parse.ts";
import type { AppRequest } from "../../config/calls.ts";
import { fieldsOf } from "../../courier/channels/endpoint.ts";
import type { Identity } from "../../identities/identity.ts";
import { ASK_THE_APP } from "../../identities/passwords/formats.ts";
import { valueAt } from "../../identities/schema/paths.ts";
import type { Caller, Core } from "./core.ts";
import type { Flow } from "./flow.ts";
import { failure } from "./hook-answers.ts";
import { contextOf } from "./hook-context.ts";
import type { Refused } from "./outcome.ts";
import { schemaOf } from "./traits.ts";

interface Try {
  caller: Caller;
  flow: Flow;
  identity: Identity | undefined;
  /** The normal forms that the identity may have been found under. */
  spellings: string[];
  password: string;
}

const TIMES_KEPT = 32;

/** How many milliseconds each hook's last refusals took. */
const refusalTimes = new WeakMap<AppRequest, number[]>();

/**
 * Checks a password by its hash, or by the app that still has it. The try must have been paid for. Without an identity
 * this hashes all the same, and a wrong password takes as long as the app does to say so.
 */
export async function isPassword(core: Core, attempt: Try): Promise<boolean | Refused> {
  const { identity, password } = attempt;
  if (await core.passwords.verify(password, identity?.passwordHash)) return true;
  const hook = core.config.calls.migrateHook;
  const migrates = identity?.passwordHash === ASK_THE_APP;
  if (!hook) {
    if (migrates) core.log.warn({ identity: identity.id }, "a password is still with the app, but migrate_hook is off");
    return false;
  }
  const times = refusalTimes.get(hook) ?? [];
  if (!migrates) return wait(times[randomInt(times.length || 1)] ?? 0, false);
  const began = performance.now();
  const verdict = await askApp(core, hook, identity, attempt);
  if (verdict === false) refusalTimes.set(hook, [...times, performance.now() - began].slice(-TIMES_KEPT));
  return verdict;
}

async function askApp(core: Core, hook: AppRequest, identity: Identity, { caller, flow, spellings, password }: Try) {
  const plain = { identifier: asStored(core, identity, spellings), password };
  const context = hook.jsonnet && { ...(await contextOf(core, { kind: flow.kind, flow, caller, identity })), ...plain };
  const heard = await core.apps.ask(hook, { context, plain });
  const { answer, attempt } = heard;
  if (answer?.status === 200) return fieldsOf(answer).status === "password_match";
  const cancelled = !answer && attempt.outcome === "sent";
  // Of a body's error only the place is logged, as its words may quote the password.
  const reply = attempt.unasked ? attempt.reply.replace(/(:\d+:\d+):.*/s, "$1") : attempt.reply;
  return cancelled || answer?.status === 403 ? false : failure(core, hook, { attempt: { ...attempt, reply } });
}

/** As the traits spell it, never as it was typed: to the app, another spelling may be another person's account. */
function asStored(core: Core, identity: Identity, spellings: string[]): string | undefined {
  const isMeant = (value: unknown): value is string =>
    typeof value === "string" &&
    identifierSpellings(value, core.config.sms.defaultCountry).some((spelling) => spellings.includes(spelling));
  const values = schemaOf(core, identity).fields.flatMap(({ identifier, path }) =>
    identifier ? [valueAt(identity.traits, path)].flat() : [],
  );
  return values.find(isMeant) ?? spellings[0];
}
