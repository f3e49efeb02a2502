import { charge, refund } from "../challenges/budgets.ts";
import type { Identity } from "../identities/identity.ts";
import { revokeSession } from "../identities/revoke.ts";
import { type Authentication, openSession, refreshSession, renewToken, type SignedIn } from "../identities/sessions.ts";
import { newToken } from "../keys/random.ts";
import { Rollback, type Transaction } from "../store/store.ts";
import type { Caller } from "./caller.ts";
import type { Core } from "./core.ts";
import { isFamiliar, markFamiliar, subjectOf } from "./familiar.ts";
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
    if (session) return regrant(tx, { session, identity, token: signedIn.token }, client);
  } else if (signedIn && client === "browser") {
    await revokeSession(tx, signedIn.session.id, core.now());
  }
  const opened = await openSession(tx, identity, caller.device, opening);
  return { ...opened, csrf: client === "browser" ? newToken() : undefined };
}

/** A session that goes on. A browser gets a new token, so a copied cookie gains nothing. Native apps expect to keep theirs. */
export async function regrant(tx: Transaction, signedIn: SignedIn, client: Flow["client"]): Promise<Grant> {
  return { ...(client === "browser" ? await renewToken(tx, signedIn) : signedIn), csrf: undefined };
}

/** The caller as their next request will show them. */
export function afterGrant(caller: Caller, grant: Grant | undefined): Caller {
  return grant ? { ...caller, signedIn: grant, csrf: grant.csrf ?? caller.csrf } : caller;
}

/** Charges one try at a password. Resolves to 0, or to the seconds to wait. */
export function chargePasswordTry(core: Core, caller: Caller, identifier: string): Promise<number> {
  return core.store.write(async (tx) => {
    for (const [name, subject] of await passwordBudgets(tx, core, caller, identifier)) {
      const wait = await charge(tx, core, name, subject);
      if (wait > 0) throw new Rollback(wait);
    }
    return 0;
  });
}

/** Only wrong passwords count, and a right one makes its browser familiar. */
export async function refundPasswordTry(
  tx: Transaction,
  core: Core,
  caller: Caller,
  identifier: string,
): Promise<void> {
  for (const [name, subject] of await passwordBudgets(tx, core, caller, identifier)) {
    if (subject !== undefined) await refund(tx, core, name, subject);
  }
  if (caller.browser) await markFamiliar(tx, caller.browser, identifier, core.now());
}

/**
 * The tight budget is the client's own, so one stranger cannot drain the identifier's. Many can. A browser that has
 * given this identifier's password before therefore pays from budgets that no stranger can touch.
 */
async function passwordBudgets(tx: Transaction, core: Core, { client, browser }: Caller, identifier: string) {
  if (browser && (await isFamiliar(tx, browser, identifier, core.now()))) {
    return [
      ["sign_ins_per_identifier_and_client", subjectOf("browser", browser, identifier)],
      ["sign_ins_per_identifier", subjectOf("familiar", identifier)],
    ] as const;
  }
  return [
    ["sign_ins_per_client", client],
    ["sign_ins_per_identifier_and_client", subjectOf("client", client, identifier)],
    ["sign_ins_per_identifier", subjectOf("strangers", identifier)],
  ] as const;
}
