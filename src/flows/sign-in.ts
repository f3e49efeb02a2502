import { charge, refund } from "../challenges/budgets.ts";
import type { Identity } from "../identities/identity.ts";
import { revokeSession } from "../identities/revoke.ts";
import { type Authentication, openSession, refreshSession } from "../identities/sessions.ts";
import { newToken } from "../keys/random.ts";
import { Rollback, type Transaction } from "../store/store.ts";
import type { Caller } from "./caller.ts";
import type { Core } from "./core.ts";
import type { Flow } from "./flow.ts";
import type { Grant } from "./outcome.ts";

/** Gives the caller a session: their own one refreshed if it is this identity's, else a new one in its place. */
export async function grantSession(
  tx: Transaction,
  core: Core,
  caller: Caller,
  { identity, method, client }: { identity: Identity; method: Authentication["method"]; client: Flow["client"] },
): Promise<Grant> {
  const opening = { authentication: { method, completedAt: core.now() }, lifespan: core.config.session.lifespan };
  const { signedIn } = caller;
  if (signedIn?.identity.id === identity.id) {
    const session = await refreshSession(tx, signedIn.session, opening);
    if (session) return { session, identity, token: signedIn.token, csrf: undefined };
  } else if (signedIn && client === "browser") {
    await revokeSession(tx, signedIn.session.id, core.now());
  }
  const opened = await openSession(tx, identity, caller.device, opening);
  return { ...opened, csrf: client === "browser" ? newToken() : undefined };
}

/** The caller as their next request will show them. */
export function afterGrant(caller: Caller, grant: Grant | undefined): Caller {
  return grant ? { ...caller, signedIn: grant, csrf: grant.csrf ?? caller.csrf } : caller;
}

/**
 * Charges one try at a password. Resolves to 0, or to the seconds to wait. The tight budget is the client's own, and
 * one client cannot drain the identifier's, so a stranger cannot keep the owner out.
 */
export function chargePasswordTry(core: Core, caller: Caller, identifier: string): Promise<number> {
  return core.store.write(async (tx) => {
    for (const [name, subject] of passwordBudgets(caller, identifier)) {
      const wait = await charge(tx, core, name, subject);
      if (wait > 0) throw new Rollback(wait);
    }
    return 0;
  });
}

/** Only wrong passwords count. */
export async function refundPasswordTry(
  tx: Transaction,
  core: Core,
  caller: Caller,
  identifier: string,
): Promise<void> {
  for (const [name, subject] of passwordBudgets(caller, identifier)) {
    if (subject !== undefined) await refund(tx, core, name, subject);
  }
}

function passwordBudgets({ client }: Caller, identifier: string) {
  return [
    ["sign_ins_per_client", client],
    ["sign_ins_per_identifier_and_client", `${client} ${identifier}`],
    ["sign_ins_per_identifier", identifier],
  ] as const;
}
