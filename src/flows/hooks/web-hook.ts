import { amends, isBeforeFlow, mayRefuse, type WebHook } from "../../config/calls.ts";
import { afterOf, type Config } from "../../config/config.ts";
import type { HookCall, HookConfig } from "../../config/layout/hooks.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import type { Heard } from "../../courier/channels/app.ts";
import { NIL_ID } from "../../identities/admin/record.ts";
import { draftSignUp } from "../kernel/candidate.ts";
import type { Caller, Core } from "../kernel/core.ts";
import type { Committed } from "../kernel/ending.ts";
import type { Flow, FlowKind } from "../kernel/flow.ts";
import type { Hook, Pending } from "../kernel/hook.ts";
import { amendmentIn, failure, problemsIn, refusalFor } from "../kernel/hook-answers.ts";
import { contextOf, type Occasion } from "../kernel/hook-context.ts";
import { faulty, isSetback, refused } from "../kernel/outcome.ts";
import { draftOf } from "../kernel/proposal.ts";

type Phases = ReturnType<Hook<Core>>;

export const kindOf = ({ place }: WebHook) => place.split(".")[0] as FlowKind;

const hookOf = ({ calls }: Config, call: HookCall) => calls.webHooks.find(({ setting }) => setting === call.setting);

/** Calls the operator's app: before a flow, before a step is committed, or to report one that has been. */
export const webHook: Hook<Core, HookConfig<"web_hook">> = (core, _, call) => {
  const hook = hookOf(core.config, call) as WebHook;
  if (isBeforeFlow(hook)) return announcing(core, hook);
  return mayRefuse(hook) ? vetting(core, hook) : reporting(core, hook);
};

/** Some of a step's web hooks, for a proof that does or completes what that step does. */
export const webHooksOf = (config: Config, kind: FlowKind, method: MethodName, which: (hook: WebHook) => boolean) =>
  afterOf(config, kind, method).hooks.filter((call) => {
    const hook = hookOf(config, call);
    return hook && which(hook);
  });

const succeeded = ({ attempt }: Heard) => attempt.outcome === "sent";

export function startOf(flow: Flow, caller: Caller): Occasion {
  return { kind: flow.kind, flow, caller, session: flow.kind === "settings" ? caller.signedIn?.session : undefined };
}

const announcing = (core: Core, hook: WebHook): Phases => ({
  async start(flow, caller) {
    const context = await contextOf(core, startOf(flow, caller));
    if (hook.answer === "ignored") {
      await core.store.write(async (tx) => core.apps.report(tx, hook, context, caller.signedIn?.identity.id));
      return undefined;
    }
    const heard = await core.apps.ask(hook, { context });
    if (succeeded(heard)) return undefined;
    const texts = mayRefuse(hook) ? problemsIn(core, heard).map((problem) => problem.context?.text) : [];
    return texts.length > 0
      ? { ...refused("hook_refused"), details: { text: texts.join(" ") } }
      : failure(core, hook, heard);
  },
});

/** Kratos shows a session after a sign-in and in settings, and nowhere else. */
export function occasionOf(hook: WebHook, { caller }: Pick<Occasion, "caller">, step: Omit<Committed, "is">): Occasion {
  const kind = kindOf(hook);
  const { identity, grant, transientPayload } = step;
  const session =
    kind === "login" || kind === "settings" ? (step.session ?? (grant ?? caller.signedIn)?.session) : undefined;
  const flow = kind === step.flow.kind ? step.flow : { ...step.flow, method: step.method ?? "password" };
  return { kind, flow, caller, identity, previous: step.previous?.identity, session, transientPayload };
}

/** What the step would come to. A sign-up or a save is not rehearsed, as that would tell whether its address is taken. */
async function foresee(core: Core, hook: WebHook, pending: Pending) {
  const { flow, proposal, basis } = pending;
  if (proposal && (kindOf(hook) === "registration" || kindOf(hook) === "settings")) {
    const draft = basis ? draftOf(basis.identity, proposal, core.now()) : draftSignUp(core, proposal);
    const previous = basis && { identity: basis.identity, identifiers: [] };
    return { is: "proposed", flow, identity: draft.identity, previous } as const;
  }
  const step = await pending.rehearse();
  if (isSetback(step) || !step.grant || step.grant.session.id === pending.caller.signedIn?.session.id) return step;
  return { ...step, grant: { ...step.grant, session: { ...step.grant.session, id: NIL_ID } } };
}

const vetting = (core: Core, hook: WebHook): Phases => ({
  async before(pending) {
    const step = await foresee(core, hook, pending);
    if (isSetback(step)) return step;
    // A sign-up that waits for a further proof has no identity yet.
    if (!step.identity) return undefined;
    const occasion = occasionOf(hook, pending, { transientPayload: pending.transientPayload, ...step });
    const heard = await core.apps.ask(hook, { context: await contextOf(core, occasion) });
    if (!succeeded(heard)) {
      const problems = problemsIn(core, heard);
      return problems.length > 0 ? faulty(...problems) : failure(core, hook, heard);
    }
    if (!amends(hook) || step.is !== "proposed") return undefined;
    const amendment = amendmentIn(core, heard, step.identity);
    return typeof amendment === "string" ? failure(core, hook, heard, amendment) : amendment;
  },
});

function reporting(core: Core, hook: WebHook): Phases {
  let attempt: (() => Promise<Heard>) | undefined;
  return {
    async during(tx, done) {
      const context = done.identity && (await contextOf(core, occasionOf(hook, done, done), tx.look));
      attempt = context && core.apps.report(tx, hook, context, done.identity?.id);
      return {};
    },
    async after(done) {
      const heard = await attempt?.();
      if (!heard || succeeded(heard)) return undefined;
      // Nothing is left of a sign-in. Any other step must not be tried again.
      return { ...refusalFor(heard), ...(done.is !== "signed_in" && { details: { step: "stored" } }) };
    },
  };
}
