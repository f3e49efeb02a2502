import type { Dialect } from "../config/config.ts";
import type { Caller } from "../flows/caller.ts";
import type { Core } from "../flows/core.ts";
import type { Flow, FlowKind } from "../flows/flow.ts";
import { findFlow } from "../flows/flow-store.ts";
import { belongsTo } from "../flows/lifecycle.ts";
import { type Refused, refused } from "../flows/outcome.ts";

/** A flow answers only to the dialect that began it. */
export async function flowInDialect(core: Core, dialect: Dialect, kind: FlowKind, id: string | undefined) {
  const flow = await findFlow(core.store.read, kind, id);
  return flow?.dialect === dialect ? flow : undefined;
}

/** Settings are for their identity's eyes, and any other flow for its own client's. */
export function refuseReader(core: Core, caller: Caller, flow: Flow): Refused | undefined {
  if (flow.kind !== "settings") return belongsTo(core, flow, caller) ? undefined : refused("csrf_violation");
  if (!caller.signedIn) return refused("no_session");
  return caller.signedIn.identity.id === flow.identityId ? undefined : refused("identity_mismatch");
}
