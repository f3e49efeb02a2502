import { PASSWORD } from "../support/seed.ts";
import type { Settings } from "../support/server.ts";

/** One submission that names an address, and must not show whether an account has it. */
export interface Case {
  flow: "verification" | "recovery" | "login" | "settings" | "registration";
  settings?: Settings;
  /** Whether the known addresses are verified. */
  verified: boolean;
  submission(address: string): unknown;
  status: number;
  /** How many mails it causes, which shows that each side took the path that it stands for. */
  mails: { known: number; unknown: number };
  /** Milliseconds that the benchmark itself wastes, inside the timed span, when the address is known. */
  leak?(distance: number): number;
}

const verification: Case = {
  flow: "verification",
  verified: false,
  submission: (email) => ({ method: "code", email }),
  status: 200,
  mails: { known: 1, unknown: 0 },
};

const BY_CODE = { SELFSERVICE_METHODS_CODE_PASSWORDLESS_ENABLED: "true" };

export const CASES = {
  verification,
  recovery: { ...verification, flow: "recovery", verified: true },
  "sign-in": {
    flow: "login",
    verified: true,
    submission: (identifier) => ({ method: "password", identifier, password: `not ${PASSWORD}` }),
    status: 400,
    mails: { known: 0, unknown: 0 },
  },
  "held-change": {
    flow: "settings",
    settings: { SELFSERVICE_FLOWS_SETTINGS_AFTER_PROFILE_HOOKS_0_HOOK: "verify_new_address" },
    verified: true,
    submission: (email) => ({ method: "profile", traits: { email } }),
    status: 200,
    mails: { known: 1, unknown: 1 },
  },
  "verify-first": {
    flow: "registration",
    settings: { COUNTERSIGN_ACTIVATION: "verify_first" },
    verified: true,
    submission: (email) => ({ method: "password", traits: { email }, password: PASSWORD }),
    status: 200,
    mails: { known: 1, unknown: 1 },
  },
  "code-sign-in": {
    flow: "login",
    settings: BY_CODE,
    verified: true,
    submission: (identifier) => ({ method: "code", identifier }),
    status: 400,
    mails: { known: 1, unknown: 0 },
  },
  "code-sign-up": {
    flow: "registration",
    settings: BY_CODE,
    verified: true,
    submission: (email) => ({ method: "code", traits: { email } }),
    status: 400,
    mails: { known: 1, unknown: 1 },
  },
  identifier: {
    flow: "login",
    settings: {
      ...BY_CODE,
      SELFSERVICE_FLOWS_LOGIN_STYLE: "identifier_first",
      SECURITY_ACCOUNT_ENUMERATION_MITIGATE: "true",
    },
    verified: true,
    submission: (identifier) => ({ method: "identifier_first", identifier }),
    status: 400,
    mails: { known: 0, unknown: 0 },
  },
  // Each wait for a distant database adds noise, in which 0.1 ms is lost.
  control: { ...verification, leak: (distance) => Math.max(0.1, distance / 20) },
} satisfies Record<string, Case>;
