import type { Address } from "../../address/address.ts";
import { mailboxOf } from "../../address/mailbox.ts";
import { asTyped, sameAddress } from "../../address/spellings.ts";
import type { Purpose, Subject } from "../../challenges/challenge.ts";
import { guessRefusal } from "../../challenges/guess-budget.ts";
import { prolongHold } from "../../challenges/holds.ts";
import { type Issued, issueChallenge } from "../../challenges/issue.ts";
import { chargeSend, sendWait } from "../../challenges/send-budget.ts";
import { recordEvent } from "../../challenges/timeline.ts";
import type { MessageContent, TemplateType } from "../../courier/message.ts";
import { markSent } from "../../identities/address-state.ts";
import { isClaimedByAnother } from "../../identities/claims.ts";
import { findNearestHolder, type Holder, referTo } from "../../identities/find.ts";
import { awaitsVouching } from "../../identities/vouching.ts";
import type { Transaction } from "../../store/store.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { inEvenTime } from "../even-time.ts";
import { isHeld, type ProofFlow, usesCode, withProof } from "../flow.ts";
import { configOfFlow, linkUrl } from "../urls.ts";

export interface Sending extends Pick<MessageContent, "transientPayload" | "identity"> {
  address: Address;
  /** The caller brings the address in, by a sign-up or a change. Then the mailbox's budget can refuse it. */
  introduces?: boolean;
  /** Without an account, the address that the caller has proven for the same sign-up. */
  proven?: Address | undefined;
  /** The caller takes the code and the link, and nothing is sent. */
  withhold?: boolean;
}

export type Sent =
  { ok: true; issued: Issued; url: string } | { ok: false; budget: "address" | "mailbox"; wait: number };

/** An address that nobody has vouched for may be a stranger's, so it recovers only an identity with no better one. */
export const mayRecover = (holder: Omit<Holder, "value" | "identityId" | "addressId" | "verifiable">): boolean =>
  holder.recovery && holder.active && (holder.verified ? !awaitsVouching(holder) : !holder.everVerified);

/** Milliseconds. */
const POSTGRES_SEND_TIME = 5;

/**
 * Issues the flow's challenge and queues its message. Where there is nothing to prove, the same statements run with
 * a decoy, and the result is the same, so that neither the answer nor its time tells who has an account.
 */
export function sendProof(
  tx: Transaction,
  core: Core,
  caller: Caller,
  flow: ProofFlow,
  sending: Sending,
): Promise<Sent> {
  const send = () => issueAndQueue(tx, core, caller, flow, sending);
  // On PostgreSQL a decoy is still up to 0.1 ms quicker. On SQLite it is not, and a wait would hold up all writes.
  return tx.engine === "postgres" ? inEvenTime(POSTGRES_SEND_TIME, send) : send();
}

async function issueAndQueue(
  tx: Transaction,
  core: Core,
  caller: Caller,
  flow: ProofFlow,
  sending: Sending,
): Promise<Sent> {
  const { address } = sending;
  const { purpose } = flow.proof;
  const claimant = sending.introduces ? (flow.identityId ?? sending.proven?.value) : undefined;
  const { wait, mailboxWait } = sending.withhold
    ? { wait: 0, mailboxWait: 0 }
    : await chargeSend(tx, core, { address, purpose, client: caller.client, claimant });
  // Anyone can drain a mailbox's budget through its variants, which must not keep the plain address from an account.
  if (wait > 0 || (mailboxWait > 0 && sending.introduces && mailboxOf(address) !== address.value)) {
    await recordEvent(tx, core, { address: address.value, kind: "throttled", purpose });
    return wait > 0 ? { ok: false, budget: "address", wait } : { ok: false, budget: "mailbox", wait: mailboxWait };
  }

  const nearest = isHeld(flow.proof) ? undefined : await findNearestHolder(tx, asTyped(address));
  const subject = await subjectOf(tx, core, flow, address, nearest);
  const withCode = usesCode(withProof(flow, { address }).proof);
  const { lifespan } = withCode ? core.config.code : core.config.link;
  const issued = await issueChallenge(tx, core, subject, { withCode, lifetime: lifespan, browser: caller.browser });
  const mailed = { ...subject, flowId: flow.proof.mailedAs ?? flow.id };
  const url = linkUrl(configOfFlow(core.config, flow), mailed, issued.token);
  if (subject.holdId) await prolongHold(tx, subject.holdId, issued.expiresAt);
  else {
    // A real challenge has had its foreign keys checked. A decoy has none, so it does as much to its neighbour's rows.
    await referTo(tx, subject.decoy ? nearest : undefined);
    if (purpose !== "recovery")
      await markSent(tx, nearest?.addressId, subject.addressId ? issued.expiresAt : undefined);
  }
  const unvouched =
    purpose === "recovery" && nearest && sameAddress(nearest.value, address.value) && lacksOnlyVouching(nearest);
  const unknown = subject.decoy && !isHeld(subject) && !unvouched;
  await recordEvent(tx, core, { address: address.value, kind: unknown ? "asked_unknown" : "asked", purpose });
  if (sending.withhold) return { ok: true, issued, url };

  const needsLink = (await isLinkTheOnlyWay(tx, core, flow, address)) && !subject.decoy;
  await core.outbox.add(tx, {
    to: address,
    template: unvouched ? "address_unvouched" : templateFor(subject, withCode),
    // A notice to the owner of a taken address must not show the identity that asked for it.
    identityId: subject.decoy ? undefined : subject.identityId,
    content: {
      lifetime: issued.lifetime,
      needsLink,
      locale: flow.locale,
      dialect: flow.dialect,
      requestUrl: flow.requestUrl,
      transientPayload: sending.transientPayload,
      ...(subject.decoy
        ? { ballast: `${issued.code} ${url}` }
        : { code: issued.code, url, identity: sending.identity }),
    },
    expiresAt: issued.expiresAt,
    decoy: unknown && (address.via === "sms" || mailboxWait > 0 || !notifiesUnknown(core, flow)),
  });
  return { ok: true, issued, url };
}

const lacksOnlyVouching = (holder: Holder): boolean =>
  awaitsVouching(holder) && mayRecover({ ...holder, unvouched: undefined });

/** A code is of use only in the flow that asked, which may be a stranger's, and only while guesses are left. */
async function isLinkTheOnlyWay(tx: Transaction, core: Core, { proof }: ProofFlow, address: Address): Promise<boolean> {
  const { templateFolder, inlineTemplates } = core.config.courier;
  // Our own mails always carry it.
  if (address.via === "email" && templateFolder === undefined && Object.keys(inlineTemplates).length === 0)
    return false;
  // What an operator has sent by link has no form to type its code into.
  if (proof.purpose === "service" && proof.method === "link") return true;
  const last = (await sendWait(tx, core, address, proof.purpose)) > 0;
  return last || (await guessRefusal(tx, core, address.value)) !== undefined;
}

async function subjectOf(
  tx: Transaction,
  core: Core,
  flow: ProofFlow,
  address: Address,
  nearest: Holder | undefined,
): Promise<Subject> {
  const { purpose, holdId } = flow.proof;
  const { dialect, locale, returnTo, client } = flow;
  const origin = { dialect, locale, returnTo, holder: client === "browser" ? flow.proof.holder : undefined };
  const common = { purpose, address, holdId, flowId: flow.id, origin };
  if (isHeld(flow.proof)) {
    const taken = await isClaimedByAnother(tx, address.value, flow.identityId, core.now());
    return { identityId: flow.identityId, addressId: undefined, decoy: taken, ...common };
  }
  const holder =
    nearest && sameAddress(nearest.value, address.value) && concerns(nearest, purpose, flow) ? nearest : undefined;
  return {
    identityId: holder?.identityId,
    addressId: holder?.addressId,
    decoy: !holder && purpose !== "service",
    ...common,
  };
}

function concerns(holder: Holder, purpose: Purpose, flow: ProofFlow): boolean {
  if (purpose === "recovery") return mayRecover(holder);
  return purpose === "service" ? holder.identityId === flow.identityId : holder.verifiable;
}

function templateFor(subject: Subject, withCode: boolean): TemplateType {
  if (subject.decoy && isHeld(subject)) return "address_taken";
  const validity = subject.decoy ? "invalid" : "valid";
  if (subject.purpose === "recovery") return `recovery_code_${validity}`;
  return withCode ? `verification_code_${validity}` : `verification_${validity}`;
}

function notifiesUnknown({ config }: Core, flow: ProofFlow): boolean {
  return flow.dialect === "v0.2" || config.flows[flow.kind === "recovery" ? "recovery" : "verification"].notifyUnknown;
}
