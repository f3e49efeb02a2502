import type { Address } from "../../address/address.ts";
import type { Hook } from "../../config/config.ts";
import { findIdentity } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { holderStamp, standingOfReader } from "../../identities/vouching.ts";
import type { Transaction } from "../../store/store.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import type { Flow } from "../flow.ts";
import type { FollowUp } from "../outcome.ts";
import { beginVerifications } from "./follow-up.ts";
import type { Sending } from "./send.ts";

interface Hooked extends Pick<Sending, "introduces" | "transientPayload"> {
  hooks: Hook[];
  parent: Flow;
  identity: Identity;
  addresses: Address[];
}

/** Runs the `verification` and `show_verification_ui` hooks. The identity comes back as they left it. */
export async function afterHooks(
  tx: Transaction,
  core: Core,
  caller: Caller,
  { hooks, identity, addresses, ...following }: Hooked,
): Promise<FollowUp & { identity: Identity }> {
  const { config } = core;
  if (!hooks.includes("verification") || !config.flows.verification.enabled || addresses.length === 0) {
    return { flows: [], show: false, identity };
  }
  const { client, kind } = following.parent;
  // A native app's flow costs a stand-in, which an account's first and only address can do without.
  const holder = client === "browser" || standingOfReader(identity) ? holderStamp(identity) : undefined;
  const targets = addresses.map((address) => ({ address, holder, followsSignUp: kind === "registration" }));
  const flows = await beginVerifications(tx, core, caller, { ...following, identityId: identity.id, targets });
  const show = hooks.includes("show_verification_ui");
  return { flows, show, identity: (await findIdentity(tx, identity.id)) ?? identity };
}
