import type { Address } from "../../address/address.ts";
import type { HookCall, HookConfig, HookName } from "../../config/layout/hooks.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import type { Draft } from "../../identities/draft.ts";
import { type Identity, isVerified } from "../../identities/identity.ts";
import { lockAsRead } from "../../identities/lock.ts";
import { revokeSession } from "../../identities/revoke.ts";
import type { Transaction } from "../../store/store.ts";
import { afterGrant, type Caller, type Needs } from "./core.ts";
import type { Flow } from "./flow.ts";
import {
  type Faulty,
  type FollowUp,
  isSetback,
  type Refused,
  type Setback,
  type Succeeded,
  type Success,
  type Throttled,
} from "./outcome.ts";
import { type Amendment, amend, type Proposal } from "./proposal.ts";

/** A step that has been decided, and waits to be committed. */
export interface Ending {
  is: "ending";
  flow: Flow;
  caller: Caller;
  hooks: HookCall[];
  /** The stored identity that it concerns, if any. */
  identityId: string | undefined;
  /** The identity as it was read for the decision. If it has changed by the commit, it is decided `again`. */
  basis?: { identity: Identity; again(current: Identity | undefined): Promise<Ending | Setback> };
  proposal?: Proposal | undefined;
  transientPayload?: Record<string, unknown> | undefined;
  /** Reads what `commit` will need, in the same wait as the identity. */
  look?(tx: Transaction): Promise<unknown>;
  /** Gets the identity locked, and the proposal as the hooks left it. What it wrote before returning a setback stays. */
  commit(tx: Transaction<Setback>, identity: Identity | undefined, proposal?: Proposal): Promise<Committed | Setback>;
}

/** What a commit tells its hooks, beside its success. */
export interface Facts extends Pick<Ending, "transientPayload"> {
  followUp?: FollowUp;
  /** Those that run from here on, where a step waits on a proof, or a proof completes such a step. */
  hooks?: HookCall[];
  /** The caller chose this method's credential for the new identity, and so may be signed in by it. */
  signsInBy?: MethodName;
  /** The addresses that are due a verification, and whether the caller has just brought them in. */
  toVerify?: { addresses: Address[]; introduces: boolean };
  /** The identity before its holder changed its traits. */
  previous?: Draft;
}

export type Committed = Success & Facts;

export type Done = Committed & { caller: Caller; followUp: FollowUp };

export interface Pending extends Omit<Ending, "commit" | "look"> {
  /** What the commit would come to now. It is undone, so the ids that it makes are not those that will be. */
  rehearse(): Promise<Committed | Setback>;
}

interface Phases {
  /** Before the flow opens. It may call the network. */
  start(flow: Flow, caller: Caller): Promise<Refused | undefined>;
  /** Before the commit, under no lock, and again if the step is decided again. It may call the network. */
  before(pending: Pending): Promise<Setback | Amendment | undefined>;
  /** After every `before`: leaves out of the proposal what may not be stored yet. */
  defer(proposal: Proposal, identity: Identity): Faulty | { is: "deferred"; proposal: Proposal };
  /** Inside the commit, which may be run twice. So it awaits only statements. */
  during(
    tx: Transaction<Throttled>,
    done: Done,
  ): Promise<Partial<Pick<Done, "identity" | "grant" | "followUp" | "flow">>>;
  /** Once the commit is on disk, and before the answer. It may call the network. An exception is only logged. */
  after(done: Done): Promise<Refused | undefined>;
}

export type SomeOf<Parts> = Partial<Parts> & { [Name in keyof Parts]: Pick<Parts, Name> }[keyof Parts];

/** Called anew for each request, so its phases can share variables. */
export type Hook<Given, Settings = undefined> = (core: Given, config: Settings, call: HookCall) => SomeOf<Phases>;

/** Hooks run in the order of this table. */
export type Hooks<Given> = { [Name in HookName]: Hook<Given, HookConfig<Name>> };

type Hooked<Given> = Needs<"config" | "log" | "now" | "store"> & { hooks: Hooks<Given> };

type Started = Map<HookCall, Partial<Phases>>;

/** The calls with their phases, in the order in which they run. Those in `earlier` go on with the variables they have. */
function startHooks<Given extends Hooked<Given>>(core: Given, calls: HookCall[], earlier?: Started): Started {
  const started: Started = new Map();
  for (const [name, hook] of Object.entries<Hook<Given, never>>(core.hooks)) {
    for (const call of calls.filter((call) => call.name === name))
      started.set(call, earlier?.get(call) ?? hook(core, call.config as never, call));
  }
  return started;
}

/** Runs the hooks that come before a flow of this kind, up to the first that refuses it. */
export async function admitFlow<Given extends Hooked<Given>>(core: Given, flow: Flow, caller: Caller) {
  for (const hook of startHooks(core, core.config.flows[flow.kind].before).values()) {
    const refusal = await hook.start?.(flow, caller);
    if (refusal) return refusal;
  }
  return undefined;
}

/** A hook that itself changes the identity, by the admin API, would have the step decided again for ever. */
const MOST_HOOKED_ROUNDS = 3;

/** The only way to succeed: the hooks that come before, one commit, and the hooks that come after. */
export async function finish<Given extends Hooked<Given>>(
  core: Given,
  ending: Ending | Setback,
  round = 1,
): Promise<Succeeded | Setback> {
  if (ending.is !== "ending") return ending;
  const { caller, identityId, basis, transientPayload } = ending;
  const planned = startHooks(core, ending.hooks);
  let hooks = [...planned.values()];
  if (round > MOST_HOOKED_ROUNDS && hooks.some(({ before }) => before)) return { is: "throttled", wait: 1 };
  let { proposal } = ending;
  const read = async (tx: Transaction) => {
    const locking = identityId ? lockAsRead(tx, identityId, basis?.identity) : undefined;
    return (await Promise.all([locking, ending.look?.(tx)]))[0];
  };
  const rehearse = () =>
    core.store.write(async (tx: Transaction<Committed | Setback>) =>
      tx.abort(await ending.commit(tx, await read(tx), proposal)),
    );
  for (const hook of hooks) {
    const verdict = await hook.before?.({ ...ending, proposal, rehearse });
    const judged = verdict?.is === "amended" ? proposal && (await amend(proposal, verdict)) : verdict;
    if (judged && judged.is !== "fit") return judged;
    proposal = judged?.proposal ?? proposal;
  }
  for (const hook of hooks) {
    const left = proposal && basis && hook.defer?.(proposal, basis.identity);
    if (left?.is === "faulty") return left;
    proposal = left?.proposal ?? proposal;
  }

  const result = await core.store.write(async (tx: Transaction<Setback>) => {
    const current = await read(tx);
    if (basis && !isUnchanged(basis.identity, current))
      return { is: "stale", again: () => basis.again(current) } as const;
    const committed = await ending.commit(tx, current, proposal);
    if (isSetback(committed)) return committed;
    hooks = [...(committed.hooks ? startHooks(core, committed.hooks, planned) : planned).values()];
    const done: Done = { followUp: { flows: [], show: false }, caller, transientPayload, ...committed };
    for (const hook of hooks) {
      done.caller = afterGrant(caller, done.grant);
      Object.assign(done, await hook.during?.(tx, done));
    }
    if (done.grant && done.identity) done.grant = { ...done.grant, identity: done.identity };
    return done;
  });
  if (result.is === "stale") return finish(core, await result.again(), round + 1);
  if (isSetback(result)) return result;
  let refusal: Refused | undefined;
  for (const hook of hooks) {
    const verdict = await hook.after?.(result).catch((err) => void core.log.error({ err }, "a hook failed"));
    refusal ??= verdict;
  }
  if (result.is === "recovered") refusal ??= await admitFlow(core, result.settings, result.caller);
  return refusal ? withhold(core, caller, result, refusal) : (result as Done & Succeeded);
}

/** The step stands, but the caller is told of a failure. They get no new session, and keep the one that they had. */
async function withhold(core: Needs<"now" | "store">, caller: Caller, { flow, grant }: Done, refusal: Refused) {
  if (!grant) return refusal;
  if (grant.session.id === caller.signedIn?.session.id) return { ...refusal, flow, grant };
  await core.store.write((tx) => revokeSession(tx, grant.session.id, core.now()));
  return refusal;
}

/** A new password and a proof are stored without a new revision. */
const isUnchanged = (read: Identity, current: Identity | undefined): boolean =>
  read.revision === current?.revision &&
  read.passwordHash === current.passwordHash &&
  read.addresses.some(isVerified) === current.addresses.some(isVerified);
