import { isDeepStrictEqual } from "node:util";
import type { Identity } from "../../identities/identity.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import type { Flow, FlowStart } from "../flow.ts";
import { saveFlow } from "../flow-store.ts";
import { newFlow, openFlow, speakingAs } from "../lifecycle.ts";
import { type Outcome, refused } from "../outcome.ts";

export function newSettingsFlow(core: Core, caller: Caller, identity: Identity, start: FlowStart): Flow {
  const flow = newFlow(core, speakingAs(core, caller, identity), "settings", start);
  return { ...flow, identityId: identity.id, shownTraits: identity.traits };
}

export async function startSettings(core: Core, caller: Caller, start: FlowStart): Promise<Outcome> {
  if (!caller.signedIn) return refused("no_session");
  return openFlow(core, caller, newSettingsFlow(core, caller, caller.signedIn.identity, start));
}

/** A settings flow that is fetched again shows the traits as they are now, and remembers that it did. */
export async function showCurrentTraits(core: Core, flow: Flow, identity: Identity): Promise<Flow> {
  if (flow.traits || isDeepStrictEqual(flow.shownTraits, identity.traits)) return flow;
  const current = { ...flow, shownTraits: identity.traits };
  await core.store.write((tx) => saveFlow(tx, current));
  return current;
}
