import { setTimeout as wait } from "node:timers/promises";
import type { Address } from "../../address/address.ts";
import { mailboxOf } from "../../address/mailbox.ts";
import { asTyped, sameAddress } from "../../address/spellings.ts";
import { guessRefusal } from "../../challenges/guess-budget.ts";
import { prolongHold } from "../../challenges/holds.ts";
import { type Issued, issueChallenge } from "../../challenges/issue.ts";
import { chargeSend, sendWait } from "../../challenges/send-budget.ts";
import { recordEvent } from "../../challenges/timeline.ts";
import { asReachedAt } from "../../config/loopback.ts";
import type { MessageContent } from "../../courier/message.ts";
import { noteSent } from "../../identities/address-state.ts";
import { isClaimedByAnother } from "../../identities/claims.ts";
import { findNearestOwner, referTo } from "../../identities/find.ts";
import { newId } from "../../keys/random.ts";
import type { Transaction } from "../../store/store.ts";
import type { Caller, Needs } from "../kernel/core.ts";
import { type Flow, type ProofFlow, usesCode } from "../kernel/flow.ts";
import type { Throttled } from "../kernel/outcome.ts";
import { V02_FLOWS } from "../kernel/urls.ts";
import type { ProofCore, Target } from "./purpose.ts";

/** The flow that asks, or what there is of one where none does. */
type Asker = Pick<ProofFlow, "proof" | "identityId" | "dialect" | "locale"> & Partial<Flow>;

export interface Sending extends Pick<MessageContent, "transientPayload" | "identity"> {
  address: Address;
  /** The caller brings the address in, by a sign-up or a change. Then the mailbox's budget can refuse it. */
  introduces?: boolean;
  /** Without an account, the address that the caller has proven for the same sign-up. */
  proven?: Address | undefined;
  /** The caller takes the code and the link, and nothing is sent. */
  withhold?: boolean;
  /** Set for a link without a code, which lives this long. */
  linkLifetime?: number;
}

type Sent = { is: "sent"; issued: Issued; url: string } | (Throttled & { budget: "address" | "mailbox" });

/** Milliseconds. */
const POSTGRES_SEND_TIME = 5;

/**
 * The same statements still run some tens of microseconds longer when they find a row. So work that depends on who has
 * an account is given no less than a fixed time, which is real time, whatever the server's clock says.
 */
export async function inEvenTime<T>(milliseconds: number, work: () => Promise<T>): Promise<T> {
  const [, result] = await Promise.all([wait(milliseconds), work()]);
  return result;
}

/**
 * Issues a challenge and queues its message. Where there is nothing to prove, the same statements run with a decoy,
 * and the result is the same, so that neither the answer nor its time tells who has an account.
 */
export function sendProof(
  tx: Transaction,
  core: ProofCore,
  caller: Caller,
  flow: Asker,
  sending: Sending,
): Promise<Sent> {
  const send = () => issueAndQueue(tx, core, caller, flow, sending);
  // On PostgreSQL a decoy is still up to 0.1 ms quicker. On SQLite it is not, and a wait would hold up all writes.
  return tx.engine === "postgres" ? inEvenTime(POSTGRES_SEND_TIME, send) : send();
}

async function issueAndQueue(
  tx: Transaction,
  core: ProofCore,
  caller: Caller,
  flow: Asker,
  sending: Sending,
): Promise<Sent> {
  const { address, linkLifetime, transientPayload } = sending;
  const { purpose, holdId } = flow.proof;
  const { audience, template, link } = core.purposes[purpose];
  const claimant = sending.introduces ? (flow.identityId ?? sending.proven?.value) : undefined;
  const { wait, mailboxWait } = sending.withhold
    ? { wait: 0, mailboxWait: 0 }
    : await chargeSend(tx, core, { address, purpose, client: caller.client, claimant });
  // Anyone can drain a mailbox's budget through its variants, which must not keep the plain address from an account.
  if (wait > 0 || (mailboxWait > 0 && sending.introduces && mailboxOf(address) !== address.value)) {
    await recordEvent(tx, core, { address: address.value, kind: "throttled", purpose });
    return { is: "throttled", budget: wait > 0 ? "address" : "mailbox", wait: wait || mailboxWait };
  }

  const withCode = !linkLifetime && usesCode({ ...flow.proof, address });
  const nearest = audience.is === "owner" ? await findNearestOwner(tx, asTyped(address)) : undefined;
  const found = sameAddress(nearest?.value, address.value) ? nearest : undefined;
  const taken =
    audience.is === "newcomer" && (await isClaimedByAnother(tx, address.value, flow.identityId, core.now()));
  const target =
    audience.is === "owner" ? audience.target(found, { identityId: flow.identityId, withCode }) : taken ? TAKEN : PROOF;
  const decoy = target.is !== "proof";
  const owner = decoy ? undefined : target.owner;
  const identityId = audience.is === "owner" ? owner?.identityId : flow.identityId;
  const { dialect, locale, returnTo, requestUrl } = flow;
  const origin = { dialect, locale, returnTo, holder: flow.client === "browser" ? flow.proof.holder : undefined };
  const subject = { purpose, address, identityId, addressId: owner?.addressId, holdId, flowId: flow.id, decoy, origin };
  const lifetime = linkLifetime ?? core.config[withCode ? "code" : "link"].lifespan;
  const issued = await issueChallenge(tx, core, subject, { withCode, lifetime, browser: caller.browser });
  const { code, expiresAt } = issued;
  const url = linkUrl(core, flow, address, issued.token);
  if (holdId) await prolongHold(tx, holdId, expiresAt);
  if (audience.is === "owner") {
    // A real challenge has had its foreign keys checked. A decoy has none, so it does as much to its neighbour's rows.
    await referTo(tx, decoy ? nearest : undefined);
    if (audience.notesSent) await noteSent(tx, nearest?.addressId, owner && expiresAt);
  }
  const unknown = target.is === "unknown" || (decoy && !found && !taken);
  await recordEvent(tx, core, { address: address.value, kind: unknown ? "asked_unknown" : "asked", purpose });
  if (sending.withhold) return { is: "sent", issued, url };

  const needsLink = (await isLinkTheOnlyWay(tx, core, flow, address)) && !decoy;
  const secrets = decoy ? { ballast: `${code} ${url}` } : { code, url, identity: sending.identity };
  const notifies = dialect === "v0.2" || core.config.flows[link.route].notifyUnknown;
  await core.outbox.add(tx, {
    to: address,
    template: decoy ? target.template : template(withCode),
    // A notice to the owner of a taken address must not show the identity that asked for it.
    identityId: decoy ? undefined : identityId,
    content: { lifetime: issued.lifetime, needsLink, locale, dialect, requestUrl, transientPayload, ...secrets },
    expiresAt,
    decoy: unknown && (address.via === "sms" || mailboxWait > 0 || !notifies),
  });
  return { is: "sent", issued, url };
}

const TAKEN: Target = { is: "told", template: "address_taken" };
const PROOF: Target = { is: "proof", owner: undefined };

/** A code is of use only in the flow that asked, which may be a stranger's, and only while guesses are left. */
async function isLinkTheOnlyWay(
  tx: Transaction,
  core: Needs<"config" | "now">,
  { proof, unlisted }: Asker,
  address: Address,
): Promise<boolean> {
  const { templateFolder, inlineTemplates } = core.config.courier;
  // Our own mails always carry it.
  if (address.via === "email" && templateFolder === undefined && Object.keys(inlineTemplates).length === 0)
    return false;
  // What an operator has sent by link has no form to type its code into.
  if (unlisted && proof.method === "link") return true;
  const last = (await sendWait(tx, core, address, proof.purpose)) > 0;
  return last || (await guessRefusal(tx, core, address.value)) !== undefined;
}

function linkUrl(
  { config, purposes }: Pick<ProofCore, "config" | "purposes">,
  flow: Asker,
  address: Address,
  token: string,
): string {
  const { link, rules } = purposes[flow.proof.purpose];
  const base = (flow.requestUrl ? asReachedAt(config, flow.requestUrl) : config).public.baseUrl;
  const path = `${base}self-service/${link.route}`;
  // A text message has no room for more than the token, which is all that a link needs.
  if (address.via === "sms" || !flow.id || flow.unlisted) return `${path}?token=${token}`;
  if (flow.dialect === "v0.2") return `${base}${V02_FLOWS}/verification/email/confirm/${token}`;
  // With the code beside it, the flow's id would let a stranger's mailbox pass for its client. Clients expect some id.
  return `${path}?flow=${rules.ownClientOnly ? newId() : (flow.proof.mailedAs ?? flow.id)}&token=${token}`;
}
