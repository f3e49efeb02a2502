import type { Address } from "../../address/address.ts";
import type { HookCall, HookConfig, HookName } from "../../config/layout/hooks.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import type { Draft } from "../../identities/draft.ts";
import { lockIdentity } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import type { IdentitySchema } from "../../identities/schema/schema.ts";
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

/** A step that has been decided, and waits to be committed. */
export interface Ending<Again = never> {
  flow: Flow;
  caller: Caller;
  hooks: HookCall[];
  /** The stored identity that it concerns, if any. */
  identityId: string | undefined;
  /** The identity as it was read for the decision. If it has changed by the commit, `again` takes over. */
  basis?: { identity: Identity; again(current: Identity | undefined): Promise<Again> };
  proposal?: Proposal | undefined;
  transientPayload?: Record<string, unknown> | undefined;
  /** Gets the identity locked, and the proposal as the hooks left it. What it wrote before returning a setback stays. */
  commit(tx: Transaction<Setback>, identity: Identity | undefined, proposal?: Proposal): Promise<Committed | Setback>;
}

/** The traits that a step is about to store. */
export interface Proposal extends Pick<Identity, "traits" | "dormant"> {
  schema: IdentitySchema;
}

/** What a commit tells its hooks, beside its success. */
export interface Facts {
  followUp?: FollowUp;
  /** Those that run from here on, in place of the ending's. */
  hooks?: HookCall[];
  /** The caller chose this method's credential for the new identity, and so may be signed in by it. */
  signsInBy?: MethodName;
  /** The addresses that are due a verification, and whether the caller has just brought them in. */
  toVerify?: { addresses: Address[]; introduces: boolean };
  /** The identity before its holder changed its traits. */
  previous?: Draft;
}

export type Committed = Success & Facts;

export type Done = Committed & Pick<Ending, "caller" | "transientPayload"> & { followUp: FollowUp };

interface Phases {
  /** Before the flow opens. It may call the network. */
  start(flow: Flow, caller: Caller): Promise<Refused | undefined>;
  /** Before the commit, under no lock. It may call the network, and answers for the traits that it amends. */
  before(ending: Omit<Ending<unknown>, "commit">): Promise<Faulty | { is: "amended"; proposal: Proposal } | undefined>;
  /** Inside the commit, which may be run twice. So it awaits only statements. */
  during(tx: Transaction<Throttled>, done: Done): Promise<Partial<Pick<Done, "identity" | "grant" | "followUp">>>;
  /** Once the commit is on disk, and before the answer. It may call the network. */
  after(done: Done): Promise<void>;
}

export type SomeOf<Parts> = Partial<Parts> & { [Name in keyof Parts]: Pick<Parts, Name> }[keyof Parts];

/** Called anew for each step, so its phases can share variables. */
export type Hook<Given, Settings = undefined> = (core: Given, config: Settings) => SomeOf<Phases>;

/** Hooks run in the order of this table. */
export type Hooks<Given> = { [Name in HookName]: Hook<Given, HookConfig<Name>> };

export function phasesOf<Given extends { hooks: Hooks<Given> }>(core: Given, calls: HookCall[]): Partial<Phases>[] {
  return Object.entries<Hook<Given, never>>(core.hooks).flatMap(([name, hook]) =>
    calls.filter((call) => call.name === name).map(({ config }) => hook(core, config as never)),
  );
}

/** The only way to succeed: the hooks that come before, one commit, and the hooks that come after. */
export async function finish<Given extends Needs<"store"> & { hooks: Hooks<Given> }, Again = never>(
  core: Given,
  ending: Ending<Again>,
): Promise<Succeeded | Setback | Again> {
  const { caller, identityId, basis, transientPayload } = ending;
  const planned = phasesOf(core, ending.hooks);
  let { proposal } = ending;
  for (const hook of planned) {
    const verdict = await hook.before?.({ ...ending, proposal });
    if (verdict?.is === "faulty") return verdict;
    proposal = verdict?.proposal ?? proposal;
  }

  let running = planned;
  const result = await core.store.write(async (tx: Transaction<Setback>) => {
    const current = identityId ? await lockIdentity(tx, identityId) : undefined;
    if (basis && !isSameRevision(basis.identity, current))
      return { is: "stale", again: () => basis.again(current) } as const;
    const committed = await ending.commit(tx, current, proposal);
    if (isSetback(committed)) return committed;
    running = committed.hooks ? phasesOf(core, committed.hooks) : planned;
    const done: Done = { followUp: { flows: [], show: false }, caller, transientPayload, ...committed };
    for (const hook of running) {
      done.caller = afterGrant(caller, done.grant);
      Object.assign(done, await hook.during?.(tx, done));
    }
    if (done.grant && done.identity) done.grant = { ...done.grant, identity: done.identity };
    return done;
  });
  if (result.is === "stale") return result.again();
  if (isSetback(result)) return result;
  for (const hook of running) await hook.after?.(result);
  return result as Done & Succeeded;
}

/** A new password is stored without a new revision. */
const isSameRevision = (read: Identity, current: Identity | undefined): boolean =>
  read.revision === current?.revision && read.passwordHash === current.passwordHash;
