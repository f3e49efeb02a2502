import type { TemplateType } from "../message.ts";

/** What sets one template type apart from the others. */
export interface Kind {
  /** Below the template folder, best first. The first, with dots for slashes, is also its key in the config. */
  folders: [string, ...string[]];
  /** Whose wording it has. */
  wording: Exclude<TemplateType, "verification_code_invalid">;
  /** The variable that holds the code. */
  code?: string;
  /** The variables that hold the link. */
  links: string[];
  /** Whether it is about an identity, and so has `.Identity` and `.ExpiresInMinutes`. */
  known: boolean;
  sms?: "verification" | "recovery" | "address_taken" | "address_unvouched" | "address_changed";
}

const verificationLinks = ["VerificationURL", "VerifyURL"];

export const kinds: Record<TemplateType, Kind> = {
  verification_valid: {
    folders: ["verification/valid", "verify/valid", "verify_valid"],
    wording: "verification_valid",
    links: verificationLinks,
    known: true,
  },
  verification_invalid: {
    folders: ["verification/invalid", "verify/invalid", "verify_invalid"],
    wording: "verification_invalid",
    links: [],
    known: false,
  },
  verification_code_valid: {
    folders: ["verification_code/valid"],
    wording: "verification_code_valid",
    code: "VerificationCode",
    links: verificationLinks,
    known: true,
    sms: "verification",
  },
  verification_code_invalid: {
    folders: ["verification_code/invalid"],
    wording: "verification_invalid",
    links: [],
    known: false,
  },
  recovery_code_valid: {
    folders: ["recovery_code/valid"],
    wording: "recovery_code_valid",
    code: "RecoveryCode",
    links: ["RecoveryURL"],
    known: true,
    sms: "recovery",
  },
  recovery_code_invalid: {
    folders: ["recovery_code/invalid"],
    wording: "recovery_code_invalid",
    links: [],
    known: false,
  },
  address_taken: {
    folders: ["address_taken"],
    wording: "address_taken",
    links: ["SignInURL"],
    known: true,
    sms: "address_taken",
  },
  address_unvouched: {
    folders: ["address_unvouched"],
    wording: "address_unvouched",
    links: [],
    known: false,
    sms: "address_unvouched",
  },
  address_changed: {
    folders: ["address_changed"],
    wording: "address_changed",
    links: ["UndoURL"],
    known: true,
    sms: "address_changed",
  },
};

export const templateTypes = Object.keys(kinds) as TemplateType[];

/** Each part's file, less `.gotmpl`, and its key in the config. */
export const parts = {
  subject: { stem: "email.subject", key: "email.subject" },
  html: { stem: "email.body", key: "email.body.html" },
  text: { stem: "email.body.plaintext", key: "email.body.plaintext" },
  sms: { stem: "sms.body", key: "sms.body.plaintext" },
};

export type Part = keyof typeof parts;

export const fileOf = (part: Part): string => `${parts[part].stem}.gotmpl`;
