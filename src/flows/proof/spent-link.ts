import { remember, rememberedUntil } from "../../challenges/budgets.ts";
import { afterOf } from "../../config/config.ts";
import { findIdentity, findOwner, identifiersOf } from "../../identities/find.ts";
import { addressOf } from "../../identities/identity.ts";
import type { Ending } from "../kernel/ending.ts";
import { finish } from "../kernel/finish.ts";
import { withProof } from "../kernel/flow.ts";
import { openFlow } from "../kernel/lifecycle.ts";
import { FINISHED, isSetback } from "../kernel/outcome.ts";
import { makeFamiliar } from "../kernel/password-tries.ts";
import { grantSession } from "../kernel/session.ts";
import { returnUrl } from "../kernel/urls.ts";
import { checkPassword, type LinkOutcome, type LinkPage, offerAnother } from "./link-page.ts";
import { donePage, redemptionOf, type Visiting } from "./link-visit.ts";
import type { ProofCore, Redemption, Words } from "./purpose.ts";
import { DOUBLE_CLICK_TIME, pressBy, stillProven, vouchBySpent } from "./redeem.ts";

/** A spent link verifies nothing more, and shows what its first opening showed. */
export async function followSpentLink(core: ProofCore, visiting: Visiting): Promise<LinkOutcome> {
  const { caller, challenge, visit, own } = visiting;
  const redemption = redemptionOf(core, visiting);
  if (!(await stillProven(core, challenge))) {
    const onward = onwardPage(core, visiting);
    const twice = !onward && (await followedTwice(core, visiting, redemption));
    return onward ?? (twice ? (donePage(core, visiting, twice.grant) ?? twice) : offerAnother(core, caller, visit));
  }
  const looks = visit.app && !visit.input;
  if (!looks) await vouchBySpent(core, redemption);
  const done = donePage(core, visiting);
  if (done) return done;
  const flow = own?.state === "passed" ? own : withProof(redemption.flow, { nextFlowId: own?.proof.nextFlowId });
  const opened = flow === own || looks ? undefined : await openFlow(core, caller, flow);
  if (opened?.is === "throttled") return opened;
  return (
    (!caller.signedIn && (await followedTwice(core, visiting, { ...redemption, flow }))) || { is: "repeated", flow }
  );
}

const isEntrance = (kind: string) => kind === "login" || kind === "registration";

/** Whoever is signed in under the address has no more need of its link, and goes where that led. */
function onwardPage(
  { config }: ProofCore,
  { visit: { kind }, caller, challenge, about }: Visiting,
): LinkPage | undefined {
  if (!isEntrance(kind) || !caller.signedIn || !addressOf(caller.signedIn.identity, about.address.value)) return;
  const returnTo = returnUrl(config, challenge.origin, afterOf(config, kind, "code"));
  const words: Words = { title: "page.welcome.title", leads: ["page.welcome.signed_in"] };
  return { is: "done", words, returnTo, leaves: true, ...about };
}

/**
 * A browser drops the answer to the first of two clicks, and with it the session. The second has the password that the
 * first has set, and so gains no more than signing in would. Without a password, it has the first one's CSRF secret.
 */
async function followedTwice(core: ProofCore, visiting: Visiting, redemption: Redemption) {
  const { visit, caller, challenge, purpose, about } = visiting;
  const { spentAt = 0, address } = challenge;
  const { flow, repeatable } = redemption;
  const method = purpose.link.signsIn?.(core.config, challenge);
  const mayAct = visit.input || (visiting.asked && isEntrance(visit.kind) && !visit.app);
  if (!method || !mayAct || spentAt + DOUBLE_CLICK_TIME <= core.now()) return undefined;
  const identityId = challenge.identityId ?? (await findOwner(core.store.read, address.value))?.identityId;
  // A browser that has kept the first answer has a new CSRF cookie, and the session.
  const owns = caller.signedIn?.identity.id === identityId;
  if (!identityId || (visit.input && !visit.trusted && !owns)) return undefined;
  const identity = await findIdentity(core.store.read, identityId);
  if (!identity) return undefined;
  const memo = pressBy(redemption, identity);
  if (repeatable && owns) return { is: "repeated", flow, grant: undefined } as const;
  const isSame = repeatable
    ? (await rememberedUntil(core.store.read, memo)) > core.now()
    : visit.input && (await checkPassword(core, caller, about, identity, visit.input)).length === 0;
  if (!isSame) return undefined;
  const commit: Ending["commit"] = async (tx, current) => {
    if (current?.state !== "active" || current.passwordHash !== identity.passwordHash) return FINISHED;
    if (repeatable && current.revision !== identity.revision) return FINISHED;
    if (repeatable) remember(tx, memo, 0);
    else makeFamiliar(tx, caller, await identifiersOf(tx.look, identityId), core.now());
    const grant = await grantSession(tx, core, caller, { identity: current, method, flow });
    return isEntrance(flow.kind)
      ? { is: "signed_in", flow: { ...flow, method: "code" }, grant }
      : { is: "passed", flow, grant };
  };
  const result = await finish(core, { is: "ending", flow, caller, hooks: [], identityId, commit });
  return isSetback(result) ? undefined : result;
}
