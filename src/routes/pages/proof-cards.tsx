import type { Address as Contact } from "../../address/address.ts";
import { sendWait } from "../../challenges/send-budget.ts";
import { type ProofFlow, usesCode } from "../../flows/kernel/flow.ts";
import { awaitingProof } from "../../flows/kernel/flow-store.ts";
import type { Field } from "../../flows/kernel/form.ts";
import { belongsTo } from "../../flows/kernel/lifecycle.ts";
import { continueUrl, uiUrl, withQuery } from "../../flows/kernel/urls.ts";
import { CORRECTS } from "../../flows/methods/sign-up.ts";
import { enteredIn } from "../../flows/proof/purpose.ts";
import { fieldName } from "../../http/field-names.ts";
import { findIdentity } from "../../identities/find.ts";
import { addressOf, isVerified, unverifiedAddresses } from "../../identities/identity.ts";
import { Address, type Card, Lead, LinkButton, Notices } from "./card.tsx";
import { sortedMessages } from "./entry-cards.tsx";
import { Fields, FlowForm, type FlowView, onwardUrl, Submit } from "./flow-form.tsx";

/** Verification and recovery: ask for an address, wait for its proof, and say that it came. */
export async function proofCard(view: FlowView, flow: ProofFlow): Promise<Card> {
  const { address, purpose } = flow.proof;
  if (!address || view.form.step === "ask_address") return askCard(view, flow);
  if (view.form.step === "passed") return passedCard(view, flow, address);
  return sentCard(view, flow, address, await sendWait(view.services.store.read, view.services, address, purpose));
}

const submitOf = (view: FlowView) => view.form.sections.map((section) => <Submit view={view} section={section} />);

async function askCard(view: FlowView, flow: ProofFlow): Promise<Card> {
  const { form, say, caller } = view;
  const { kind } = flow;
  const identity = kind === "verification" ? caller.signedIn?.identity : undefined;
  const waiting = identity ? unverifiedAddresses(identity) : [];
  // A page's "confirm" link names the address by its id, which the flow keeps as part of its request's URL.
  const wanted = URL.parse(flow.requestUrl)?.searchParams.get("address");
  const suggested = waiting.find(({ id }) => id === wanted) ?? waiting[0];
  const confirmed = identity?.addresses.filter(isVerified) ?? [];
  if (!suggested && confirmed.length > 0 && form.flow.messages.length === 0) {
    return {
      state: "already_verified",
      icon: "success",
      title: say("page.already.title"),
      lead: confirmed.map(({ value }) => <Lead>{say("verification.passed", { address: value })}</Lead>),
      body: <LinkButton href={continueUrl(view.config, flow)}>{say("label.continue")}</LinkButton>,
    };
  }
  const fields = form.fields.map((field): Field => ({ ...field, value: field.value ?? suggested?.value }));
  const earlier = identity && suggested && (await flowWithCodeFor(view, identity.id, suggested.value));
  return {
    state: "ask_address",
    title: say(`page.${kind}.title`),
    lead: <Lead>{say(`page.${kind}.lead`)}</Lead>,
    body: (
      <>
        <Notices view={view} messages={form.messages} />
        <FlowForm view={view}>
          <Fields view={view} fields={fields} />
          {submitOf(view)}
        </FlowForm>
        {earlier && (
          <LinkButton href={uiUrl(view.config, earlier)} secondary>
            {say("page.verification.have_code")}
          </LinkButton>
        )}
      </>
    ),
    footer: <WayOut view={view} flow={flow} />,
  };
}

/** A code works only in the flow that asked for it, so whoever comes back with one has to be led there. */
async function flowWithCodeFor({ services, caller }: FlowView, identityId: string, address: string) {
  return (await awaitingProof(services.store.read, identityId, services.now())).find(
    (flow) =>
      flow.client === "browser" &&
      flow.proof.address?.value === address &&
      usesCode(flow.proof) &&
      belongsTo(services, flow, caller),
  );
}

async function sentCard(view: FlowView, flow: ProofFlow, address: Contact, wait: number): Promise<Card> {
  const { form, say, config } = view;
  const { leads, notices } = sortedMessages(view);
  const code = form.fields.filter(({ name }) => name === "code");
  const otherAddress = await otherAddressUrl(view, flow, address);
  const inInbox = (address.via === "sms" ? config.sms.provider : config.courier.email)?.kind === "inbox";
  return {
    state: form.step,
    icon: address.via,
    title: say(`page.sent.${address.via}`),
    lead: (
      <>
        {leads}
        <p data-poll={flow.kind === "verification" ? "" : undefined}>
          <Address value={address.value} />
        </p>
      </>
    ),
    body: (
      <>
        <Notices view={view} messages={notices} />
        {flow.messages.length === 0 && (
          <p id="resent" class="notice success when-named" role="status">
            {say("page.sent.again")}
          </p>
        )}
        {inInbox && (
          <p class="notice">
            {say("page.sent.development")}{" "}
            <a href={withQuery(`${config.admin.baseUrl}inbox`, "to", address.value)} target="_blank" rel="noreferrer">
              {say("page.sent.inbox")}
            </a>
          </p>
        )}
        {code.length > 0 && (
          <FlowForm view={view}>
            <Fields view={view} fields={code} />
            {submitOf(view)}
          </FlowForm>
        )}
        <div class="aside">
          <p>{say(`page.sent.${address.via}_missing`)}</p>
          <Resend view={view} flow={flow} address={address} wait={wait} />
          {otherAddress && (
            <p>
              <a href={otherAddress}>{say(`page.sent.wrong_${address.via}`)}</a>
            </p>
          )}
        </div>
      </>
    ),
    footer: <WayOut view={view} flow={flow} />,
  };
}

function Resend({ view, flow, address, wait }: { view: FlowView; flow: ProofFlow; address: Contact; wait: number }) {
  const { form, say } = view;
  const label = say(form.step === "enter_code" ? "label.resend" : "page.sent.resend_link");
  // A v0.2 request sends its link once.
  if (flow.dialect === "v0.2" && form.step === "link_sent")
    return <a href={onwardUrl(view, "verification")}>{label}</a>;
  const refused = form.fields.flatMap(({ name, messages }) => (name === "address" ? messages : []));
  const countdown = wait > 0 && { "data-wait": wait, "data-waiting": say("page.sent.countdown") };
  return (
    <FlowForm view={view} fragment="#resent" class="aside">
      <Notices view={view} messages={refused} />
      <input type="hidden" name={fieldName(flow.dialect, "address")} value={address.value} />
      <p>
        <button class="text-button" type="submit" name="method" value={flow.proof.method} {...countdown}>
          {label}
        </button>
      </p>
      {wait > 0 && <p id="wait">{say("page.sent.wait", { seconds: wait })}</p>}
    </FlowForm>
  );
}

/** An address is put right where it was entered. */
async function otherAddressUrl(view: FlowView, flow: ProofFlow, address: Contact): Promise<string | undefined> {
  const form = enteredIn(view.services, flow.proof);
  if (form) return onwardUrl(view, form);
  const identity = view.caller.signedIn?.identity;
  // The account has this address and no session. Verifying another would only ask after an account that is not there.
  if (!identity && flow.identityId && flow.kind === "verification") {
    const account = await findIdentity(view.services.store.read, flow.identityId);
    if (view.config.activation === "optional" || account?.addresses.some(isVerified))
      return onwardUrl(view, "settings");
    if (!view.config.flows.registration.enabled) return undefined;
    const signUp = onwardUrl(view, "registration");
    return flow.proof.followsSignUp ? withQuery(signUp, CORRECTS, flow.id) : signUp;
  }
  return onwardUrl(view, identity && addressOf(identity, address.value) ? "settings" : flow.kind);
}

/** Someone who is signed in may go on without the proof, or to their next address. */
function WayOut({ view, flow }: { view: FlowView; flow: ProofFlow }) {
  if (!view.caller.signedIn) return <a href={onwardUrl(view, "login")}>{view.say("page.back_to_sign_in")}</a>;
  // A page that has sent them here to verify would send them straight back.
  const sentHere = URL.parse(flow.requestUrl)?.pathname.includes("/verification/");
  const onward = sentHere && flow.returnTo ? view.config.defaultReturnUrl : continueUrl(view.config, flow);
  return <a href={onward}>{view.say("page.later")}</a>;
}

function passedCard(view: FlowView, flow: ProofFlow, address: Contact): Card {
  const { say, config, caller } = view;
  const { nextFlowId, passedByLink, holdId } = flow.proof;
  const visiting = passedByLink && !caller.signedIn && !flow.identityId && !holdId;
  return {
    state: "passed",
    icon: "success",
    title: say(`page.passed.${address.via}`),
    lead: (
      <>
        <Lead>{say("verification.passed", { address: address.value })}</Lead>
        {nextFlowId && <Lead>{say("page.passed.one_more")}</Lead>}
        {nextFlowId && enteredIn(view.services, flow.proof) === "registration" && (
          <Lead>{say("page.passed.then_account")}</Lead>
        )}
        {visiting && <Lead>{say("page.passed.visitor")}</Lead>}
      </>
    ),
    body: (
      <>
        {passedByLink && (
          <p id="elsewhere" class="notice when-named" role="status">
            {say("page.passed.elsewhere")}
          </p>
        )}
        <LinkButton href={continueUrl(config, flow)}>{say("label.continue")}</LinkButton>
      </>
    ),
  };
}
