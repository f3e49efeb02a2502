import { isSpent } from "../../challenges/challenge.ts";
import { MINUTE } from "../../clock.ts";
import { findIdentity, findOwner, identifiersOf } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { holderStamp } from "../../identities/vouching.ts";
import type { Problem } from "../../texts/message.ts";
import { type Caller, hasCookie, type Needs, speakingAs } from "../kernel/core.ts";
import type { Ending } from "../kernel/ending.ts";
import { finish } from "../kernel/finish.ts";
import { type Flow, type ProofFlow, withProof } from "../kernel/flow.ts";
import { findFlow, insertFlow, noteFlow } from "../kernel/flow-store.ts";
import { placeMessages } from "../kernel/form.ts";
import { belongsTo, hasExpired, openFlow, problemsOf } from "../kernel/lifecycle.ts";
import {
  type Declined,
  FINISHED,
  type Grant,
  isSetback,
  type Over,
  type Setback,
  type Succeeded,
} from "../kernel/outcome.ts";
import { makeFamiliar } from "../kernel/password-tries.ts";
import { grantSession } from "../kernel/session.ts";
import {
  type About,
  awaitPress,
  checkPassword,
  guardedByPassword,
  type LinkOutcome,
  type LinkPage,
  type LinkVisit,
  offerAnother,
  pressPage,
  trustedInput,
} from "./link-page.ts";
import { checkLink, type Proven } from "./proven.ts";
import type { Demand, Opened, ProofCore, Purpose, Redemption } from "./purpose.ts";
import { passedByLink, redeem, stillProven, vouchBySpent } from "./redeem.ts";
import { newProofFlow } from "./start.ts";

const DOUBLE_CLICK_TIME = 5 * MINUTE;

interface Visiting extends Opened {
  challenge: Proven;
  visit: LinkVisit;
  purpose: Purpose;
  about: About;
}

export async function followLink(core: ProofCore, visitor: Caller, visit: LinkVisit): Promise<LinkOutcome> {
  const challenge = await checkLink(core, visit.token);
  const purpose = challenge && core.purposes[challenge.purpose];
  if (!challenge || purpose?.link.route !== visit.kind) return offerAnother(core, visitor, visit);
  const identity = challenge.identityId ? await findIdentity(core.store.read, challenge.identityId) : undefined;
  const caller = speakingAs(core, { ...visitor, locale: challenge.origin.locale }, identity);
  const asked = hasCookie(core.keys, caller, "browser", challenge.asker);
  const owns = identity !== undefined && caller.signedIn?.identity.id === identity.id;
  const about = { address: challenge.address, locale: caller.locale };
  const visiting = { visit, caller, challenge, purpose, identity, asked, owns, about };

  if (isSpent(challenge)) return again(core, visiting);
  if (challenge.expiresAt <= core.now()) return offerAnother(core, caller, visit, challenge);
  const result = await meet(core, visiting, await purpose.link.asks(core, visiting));
  if (result.is !== "over" && result.is !== "declined") return result;
  // Another request may have come first, as with a double click.
  const latest = await checkLink(core, visit.token);
  if (latest && isSpent(latest)) return again(core, { ...visiting, challenge: latest });
  return result.is === "declined" ? { ...result, ...about } : offerAnother(core, caller, visit);
}

async function meet(core: ProofCore, visiting: Visiting, demand: Demand): Promise<LinkOutcome | Declined | Over> {
  const { visit, about } = visiting;
  if (demand.is === "over" || demand.is === "declined") return demand;
  if (demand.is === "elsewhere") return { ...demand, ...about };
  if (demand.is === "press") return meetPress(core, visiting);
  const input = trustedInput(visit);
  const page = (problems: Problem[]): LinkPage => {
    const fields = demand.fields(input);
    return { is: demand.is, words: demand.words, fields, messages: placeMessages(problems, fields), ...about };
  };
  if (!visit.input) return page([]);
  const redemption = redemptionOf(core, visiting);
  const answer = await demand.submit(core, redemption, input);
  if (answer.is === "refused") return answer;
  if (answer.is !== "accepted") return page(problemsOf(answer));
  return shown(core, visiting, await redeem(core, redemption, answer.completion), page);
}

/** Mail scanners open links, so only the browser that asked, or one signed in as the identity, gets by without a press. */
async function meetPress(core: ProofCore, visiting: Visiting): Promise<LinkOutcome | Declined | Over> {
  const { visit, caller, about, identity, asked, owns } = visiting;
  const { linkConfirmation } = core.config;
  const guarded = asked || owns ? undefined : guardedByPassword(core, identity);
  const spared = asked || owns ? linkConfirmation !== "always" : linkConfirmation === "never" && !guarded;
  const pressing = { about, guarded, ...visit };
  const page = spared ? undefined : await awaitPress(core, caller, pressing);
  if (page) return page;
  const redemption = redemptionOf(core, visiting, await visitorsOwnFlow(core, visiting), guarded);
  return shown(core, visiting, await redeem(core, redemption), (problems) => pressPage(pressing, problems));
}

/** The flow that asked stays with the client that has it. Any other visitor sees success in a flow of their own. */
function redemptionOf(
  core: Needs<"config" | "keys" | "now">,
  visiting: Visiting,
  own?: ProofFlow,
  unlocked?: Identity,
): Redemption {
  const { visit, caller, challenge: proven, asked, purpose } = visiting;
  const { dialect, returnTo, holder } = proven.origin;
  const start = { client: "browser", dialect, returnTo, requestUrl: visit.requestUrl } as const;
  const flow = passedByLink(own ?? newProofFlow(core, caller, visit.kind, start), proven.address);
  const stamp = unlocked ? holderStamp(unlocked) : asked ? holder : undefined;
  const keep = purpose.link.done ? undefined : own ? noteFlow : insertFlow;
  return { proven, by: "link", caller, flow, stamp, keep };
}

async function visitorsOwnFlow(core: Needs<"keys" | "now" | "store">, { caller, challenge }: Opened) {
  const flow = await findFlow(core.store.read, "verification", challenge.origin.takenOverBy ?? challenge.flowId);
  if (flow?.client !== "browser" || hasExpired(core, flow)) return undefined;
  return belongsTo(core, flow, caller) && flow.proof.address?.value === challenge.address.value ? flow : undefined;
}

function shown(
  core: Needs<"config">,
  visiting: Visiting,
  result: Succeeded | Setback,
  page: (problems: Problem[]) => LinkPage,
) {
  if (result.is === "faulty" || result.is === "throttled") return page(problemsOf(result));
  return isSetback(result) ? result : (donePage(core, visiting, result.grant) ?? result);
}

function donePage(
  { config }: Needs<"config">,
  { purpose, challenge, about }: Visiting,
  grant?: Grant,
): LinkPage | undefined {
  return purpose.link.done && { is: "done", grant, ...purpose.link.done(config, challenge), ...about };
}

/** A spent link verifies nothing more, and shows what its first opening showed. */
async function again(core: ProofCore, visiting: Visiting): Promise<LinkOutcome> {
  const { caller, challenge, visit, purpose } = visiting;
  const redemption = redemptionOf(core, visiting);
  if (!(await stillProven(core, challenge))) {
    const twice = purpose.link.done && (await postedTwice(core, visiting, redemption.flow));
    return (twice && donePage(core, visiting, twice.grant)) ?? offerAnother(core, caller, visit);
  }
  await vouchBySpent(core, redemption);
  const done = donePage(core, visiting);
  if (done) return done;
  const own = await visitorsOwnFlow(core, visiting);
  const flow = own?.state === "passed" ? own : withProof(redemption.flow, { nextFlowId: own?.proof.nextFlowId });
  const opened = flow === own ? undefined : await openFlow(core, caller, flow);
  if (opened?.is === "throttled") return opened;
  return (!caller.signedIn && (await postedTwice(core, visiting, flow))) || { is: "repeated", flow };
}

/**
 * A browser drops the answer to the first of two posts, and with it the session. The second has the password that the
 * first has set, and so gains no more than signing in would.
 */
async function postedTwice(core: ProofCore, { visit, caller, challenge, purpose, about }: Visiting, flow: Flow) {
  const { spentAt = 0, address } = challenge;
  const method = purpose.link.signsIn?.(core.config, challenge);
  if (!method || !visit.input || spentAt + DOUBLE_CLICK_TIME <= core.now()) return undefined;
  const identityId = challenge.identityId ?? (await findOwner(core.store.read, address.value))?.identityId;
  // A browser that has kept the first answer has a new CSRF cookie, and the session.
  if (!identityId || (!visit.trusted && caller.signedIn?.identity.id !== identityId)) return undefined;
  const identity = await findIdentity(core.store.read, identityId);
  if (!identity || (await checkPassword(core, caller, about, identity, visit.input)).length > 0) return undefined;
  const commit: Ending["commit"] = async (tx, current) => {
    if (current?.state !== "active" || current.passwordHash !== identity.passwordHash) return FINISHED;
    makeFamiliar(tx, caller, await identifiersOf(tx.look, identityId), core.now());
    return { is: "passed", flow, grant: await grantSession(tx, core, caller, { identity: current, method, flow }) };
  };
  const result = await finish(core, { is: "ending", flow, caller, hooks: [], identityId, commit });
  return isSetback(result) ? undefined : result;
}
