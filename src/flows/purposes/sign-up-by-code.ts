import { afterOf, hasHook } from "../../config/config.ts";
import { announceVerified } from "../../identities/events.ts";
import { addressOf, unverifiedAddresses } from "../../identities/identity.ts";
import { createIdentity } from "../../identities/save.ts";
import { draftSignUp, type Fit } from "../kernel/candidate.ts";
import type { Flow } from "../kernel/flow.ts";
import { FINISHED, faulty } from "../kernel/outcome.ts";
import { takenProblem } from "../kernel/ways-in.ts";
import type { Completion, ProofCore, Purpose, Redemption, Words } from "../proof/purpose.ts";
import { takenMeanwhile } from "../proof/redeem.ts";
import { holdSignUp } from "./held-sign-up.ts";
import { checkProven, signUpAfresh } from "./sign-up-afresh.ts";

declare module "../../challenges/challenge.ts" {
  interface PurposeNames {
    sign_up_code: true;
  }
}

const method = "code";
const HERE: Words = {
  title: "page.sign_up.title",
  leads: [],
  button: "label.sign_up",
  footnotes: ["page.link.not_you"],
};

/** The traits wait in their flow. No account exists before the proof, in any activation mode. */
export const signUpByCode: Purpose = {
  audience: { is: "newcomer", enteredIn: "registration" },
  template: () => "registration_code_valid",
  rules: {
    ownClientOnly: { title: "page.elsewhere.sign_up_title", leads: ["page.elsewhere.sign_up"] },
    spendsSiblings: true,
    repeatsSuccess: false,
    endedBy: [],
  },
  code: { ifSpent: { key: "registration.code_spent" } },
  link: {
    route: "registration",
    asks(core, { asked, own, challenge }) {
      if (!core.config.flows.registration.enabled || !core.config.code.passwordless) return FINISHED;
      if (asked && own?.state === "sent") return { is: "press", words: HERE };
      return signUpAfresh(core, challenge, { by: method, fields: [], end: makeAccount });
    },
    done: undefined,
    signsIn: (config) => (hasHook(afterOf(config, "registration", method), "session") ? method : undefined),
  },
  async complete(core, redemption) {
    const fit = await checkProven(core, redemption, redemption.flow.traits ?? {}, method);
    return fit.is === "fit" ? makeAccount(core, redemption, fit) : fit;
  },
};

function makeAccount(core: ProofCore, redemption: Redemption, fit: Fit): Completion {
  const { caller, proven, transientPayload } = redemption;
  const flow: Flow = { ...redemption.flow, method, traits: undefined };
  const commit: Completion["commit"] = async (tx, _, wanted = fit) => {
    const draft = draftSignUp(core, wanted);
    const { identity } = draft;
    const address = addressOf(identity, proven.address.value);
    // A hook has put another address in its place.
    if (!address) return faulty({ key: "address.fixed", context: { address: proven.address.value } });
    const others = unverifiedAddresses(identity);
    if (core.config.activation === "verify_first" && others.length > 0) {
      const holding = { draft, method, parent: flow, proven: proven.address, transientPayload } as const;
      const { flows } = await holdSignUp(tx, core, caller, holding);
      return { is: "registered", flow, identity, followUp: { flows, show: true }, hooks: [] };
    }
    const saved = await createIdentity(tx, core, draft);
    if (!saved.ok)
      return saved.taken === address.value
        ? takenMeanwhile(saved.taken)
        : faulty(await takenProblem(tx, core, saved.taken));
    announceVerified(tx, core.outbox, { address, at: core.now(), identityId: identity.id });
    const toVerify = { addresses: others, introduces: true };
    return { is: "registered", flow, identity, signsInBy: method, addressId: address.id, toVerify };
  };
  return { hooks: afterOf(core.config, "registration", method).hooks, proposal: fit, commit };
}
