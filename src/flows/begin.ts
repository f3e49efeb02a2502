import type { Via } from "../address/address.ts";
import type { Caller } from "./caller.ts";
import type { Core } from "./core.ts";
import type { FlowKind, FlowStart } from "./flow.ts";
import { startLogin } from "./login.ts";
import type { Outcome } from "./outcome.ts";
import { startProof } from "./proof/start.ts";
import { startRegistration } from "./registration/registration.ts";
import { startSettings } from "./settings/start.ts";

export function beginFlow(
  core: Core,
  caller: Caller,
  kind: FlowKind,
  start: FlowStart,
  { refresh = false, via }: { refresh?: boolean; via?: Via | undefined },
): Promise<Outcome> {
  if (kind === "registration") return startRegistration(core, caller, start);
  if (kind === "login") return startLogin(core, caller, start, refresh);
  if (kind === "settings") return startSettings(core, caller, start);
  return startProof(core, caller, kind, start, via);
}
