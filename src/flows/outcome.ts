import type { Identity } from "../identities/identity.ts";
import type { SignedIn } from "../identities/sessions.ts";
import type { Flow, ProofFlow } from "./flow.ts";

/** Why a request got nowhere, where there is no form to say so on. */
export type Refusal =
  | "flow_missing"
  | "flow_unknown"
  | "flow_disabled"
  | "method_disabled"
  | "csrf_violation"
  | "return_to_forbidden"
  | "identity_mismatch"
  | "identity_inactive"
  | "no_session"
  | "already_signed_in";

export interface Refused {
  is: "refused";
  refusal: Refusal;
  details?: Record<string, string>;
}

export const refused = (refusal: Refusal): Refused => ({ is: "refused", refusal });

/** A session to hand to the client. With a new session a browser also gets a new CSRF secret. */
export interface Grant extends SignedIn {
  csrf: string | undefined;
}

/** Verifications that a hook or the activation mode began. `show` leads the client to them. */
export interface FollowUp {
  flows: ProofFlow[];
  show: boolean;
}

/** `wait` is in seconds. The flow, if there is one, says the same. */
export interface Throttled {
  is: "throttled";
  wait: number;
  flow?: Flow;
}

/** Every way in which a step of a flow can end. Each dialect turns these into its own answers. */
export type Outcome =
  | Refused
  | Throttled
  /** The flow began, or moved on. */
  | { is: "shown"; flow: Flow }
  /** The flow wants more or other input, and its messages say what. */
  | { is: "invalid"; flow: Flow }
  | { is: "wrong_code"; flow: Flow }
  /** The flow is over, and `flow` is a new one that says why. A browser goes to `startOver`, if there is one. */
  | {
      is: "replaced";
      flow: Flow;
      why: "expired" | "code_expired" | "finished" | "exhausted";
      expiredAt: number;
      startOver?: Flow;
    }
  | { is: "passed"; flow: ProofFlow; grant?: Grant | undefined }
  | { is: "registered"; flow: Flow; identity: Identity; grant: Grant | undefined; followUp: FollowUp }
  | { is: "signed_in"; flow: Flow; grant: Grant; followUp: FollowUp }
  /** The password was right, but the activation mode wants an address verified first. */
  | { is: "unverified"; flow: Flow; followUp: FollowUp }
  /** `held` when an address waits on its proof. */
  | { is: "saved"; flow: Flow; followUp: FollowUp; held: boolean; grant?: Grant | undefined }
  | { is: "sign_in_again"; flow: Flow }
  | { is: "recovered"; flow: Flow; grant: Grant; settings: Flow };
