import type { Address } from "../../address/address.ts";
import type { Challenge, Purpose } from "../../challenges/challenge.ts";
import { matchToken } from "../../challenges/redeem.ts";
import type { Dialect } from "../../config/config.ts";
import { findIdentity, identifiersOf } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { expiryNotice, missing, openFlow, speakingAs, waitNotice } from "../lifecycle.ts";
import type { Grant, Outcome } from "../outcome.ts";
import { chargePasswordTry } from "../sign-in.ts";
import { completeLink, showSuccess } from "./link-success.ts";
import { stillProven } from "./redeem.ts";
import { newProofFlow, type ProofKind } from "./start.ts";

export interface LinkVisit {
  /** Which of the two link routes was visited. */
  kind: ProofKind;
  dialect: Dialect;
  token: string;
  /** Without the token. */
  requestUrl: string;
  /** The page's button was pressed. */
  pressed: boolean;
  password: string | undefined;
}

interface AboutLink {
  purpose: Purpose;
  address: Address;
  locale: string;
}

/** What a link's own page shows. Nothing has changed, but for `done`. */
export type LinkPage =
  | ({ is: "confirm"; asks: "press" | "password" | "new_password"; problem?: Problem } & AboutLink)
  /** Only the client that asked can finish: the one that signed up, or one signed in as the identity. */
  | ({ is: "elsewhere" } & AboutLink)
  | ({ is: "declined"; problem: Problem } & AboutLink)
  | ({ is: "done"; returnTo: string | undefined; grant?: Grant } & AboutLink)
  /** No flow could offer a new one. */
  | { is: "dead"; locale: string };

export type LinkOutcome = Outcome | LinkPage;

/** A link and whoever opened it. The caller reads in the language of the mail. */
export interface Opened {
  visit: LinkVisit;
  caller: Caller;
  challenge: Challenge;
  about: AboutLink;
}

export async function followLink(core: Core, visitor: Caller, visit: LinkVisit): Promise<LinkOutcome> {
  const challenge = await matchToken(core.store.read, core.keys, visit.token);
  if (!challenge || routeOf(challenge) !== visit.kind) return offerAnother(core, visitor, visit, undefined);
  const identity = challenge.identityId ? await findIdentity(core.store.read, challenge.identityId) : undefined;
  const caller = speakingAs(core, { ...visitor, locale: challenge.origin.locale }, identity);
  const about = { purpose: challenge.purpose, address: challenge.address, locale: caller.locale };
  const opened = { visit, caller, challenge, about };

  if (challenge.spent) return again(core, opened);
  if (challenge.expiresAt <= core.now()) return offerAnother(core, caller, visit, challenge);
  const asks = demandOf(core, opened, identity);
  if (asks === "elsewhere") return { is: "elsewhere", ...about };
  if (asks !== "nothing" && !visit.pressed) return { is: "confirm", asks, ...about };

  let passwordHash: string | undefined;
  if (identity && (asks === "password" || asks === "new_password")) {
    const problem = await (asks === "password"
      ? passwordProblem(core, caller, { address: challenge.address, identity, password: visit.password })
      : newPasswordProblem(core, identity, visit.password));
    if (problem) return { is: "confirm", asks, problem, ...about };
    if (asks === "new_password") passwordHash = await core.passwords.hash(visit.password ?? "");
  }
  const outcome = await completeLink(core, opened, passwordHash);
  if (!("ok" in outcome)) return outcome;
  if (outcome.problem) return { is: "declined", problem: outcome.problem, ...about };
  // Another request came first, as with a double click.
  const spent = await matchToken(core.store.read, core.keys, visit.token);
  return spent?.spent ? again(core, { ...opened, challenge: spent }) : offerAnother(core, caller, visit, undefined);
}

const routeOf = ({ purpose }: Challenge): ProofKind =>
  purpose === "recovery" || purpose === "undo" ? "recovery" : "verification";

/** Mail scanners open links, so only the browser that asked, or one signed in as the identity, gets by without a press. */
function demandOf(core: Core, { caller, challenge }: Opened, identity: Identity | undefined) {
  const { config, keys } = core;
  if (routeOf(challenge) === "recovery") return "new_password";
  const asked = keys.matches("browser", caller.browser, challenge.asker);
  const owner = identity !== undefined && caller.signedIn?.identity.id === identity.id;
  if ((challenge.purpose === "sign_up" && !asked) || (challenge.purpose === "change" && !owner)) return "elsewhere";
  if (asked || owner) return config.linkConfirmation === "always" ? "press" : "nothing";
  if (strangerNeedsPassword(core, identity)) return "password";
  return config.linkConfirmation === "never" ? "nothing" : "press";
}

/** Otherwise a stranger could sign up with someone's address, and have its owner activate the account for them. */
export const strangerNeedsPassword = ({ config }: Core, identity: Identity | undefined): boolean =>
  config.activation !== "optional" && identity?.passwordHash !== undefined;

/** Checks the account's password, at the cost of a sign-in. */
export async function passwordProblem(
  core: Core,
  caller: Caller,
  { address, identity, password }: { address: Address; identity: Identity; password: string | undefined },
): Promise<Problem | undefined> {
  if (!password) return missing("password");
  const wait = await chargePasswordTry(core, caller, address.value);
  if (wait > 0) return waitNotice(wait);
  const right = await core.passwords.verify(password, identity.passwordHash);
  return right ? undefined : { field: "password", key: "link.wrong_password" };
}

async function newPasswordProblem(core: Core, identity: Identity, password: string | undefined) {
  if (!password) return missing("password");
  return core.passwords.problem(password, await identifiersOf(core.store.read, identity.id));
}

async function again(core: Core, opened: Opened): Promise<LinkOutcome> {
  if (await stillProven(core.store.read, opened.challenge)) return showSuccess(core, opened);
  return offerAnother(core, opened.caller, opened.visit, undefined);
}

/** `expired` is the challenge, when that is why the link is no good. */
async function offerAnother(
  core: Core,
  caller: Caller,
  visit: LinkVisit,
  expired: Challenge | undefined,
): Promise<LinkOutcome> {
  const { kind, dialect, requestUrl } = visit;
  if (!core.config.flows[kind].enabled || (expired && expired.purpose !== kind))
    return { is: "dead", locale: caller.locale };
  const flow = newProofFlow(core, caller, kind, {
    client: "browser",
    dialect,
    requestUrl,
    returnTo: expired?.origin.returnTo,
  });
  const problem: Problem = expired ? expiryNotice(kind, expired.expiresAt) : { key: `${kind}.link_rejected` };
  return openFlow(core, caller, { ...flow, problems: [problem] });
}
