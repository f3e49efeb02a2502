import type { Identity } from "../../identities/identity.ts";
import type { TraitField } from "../../identities/schema/schema.ts";
import type { Message, TextKey } from "../../texts/message.ts";
import type { Flow } from "../flow.ts";

export type Step =
  | "sign_up"
  | "sign_up_profile"
  | "sign_up_password"
  | "sign_in"
  | "sign_in_again"
  | "settings"
  | "ask_address"
  | "link_sent"
  | "enter_code"
  | "passed";

/** What a flow asks and says just now. Each dialect, and the built-in pages, lay it out in their own way. */
export interface Form {
  flow: Flow;
  step: Step;
  messages: Message[];
  fields: Field[];
  /** Settings: whose they are, and what can be done about single addresses. */
  identity?: Identity;
  offers?: Offer[];
}

/** Posting the address under this name calls its held change off, or vouches for it. */
export interface Offer {
  name: "cancel_change" | "vouch";
  value: string;
}

export interface Field {
  /** `identifier`, `password`, `address`, `code`, or `traits.` and a path. */
  name: string;
  type: TraitField["type"] | "password" | "hidden";
  required: boolean;
  label: Message | undefined;
  value?: string | number | boolean | undefined;
  autocomplete?: string | undefined;
  /** It is shown and posted, but cannot be changed. */
  fixed?: boolean;
  /** The schema's field, for a trait. */
  trait?: TraitField;
  messages: Message[];
}

export const isTrait = (field: Field): boolean => field.trait !== undefined;

const SUCCESSES = new Set<TextKey>([
  "settings.saved",
  "settings.recovered",
  "settings.change_cancelled",
  "verification.passed",
]);
const NOTICES = /^label\.|_sent$|^(registration\.choose_password|login\.refresh|settings\.change_held)$/;

export function toneOf({ key }: Message): "info" | "success" | "error" {
  if (SUCCESSES.has(key)) return "success";
  return NOTICES.test(key) ? "info" : "error";
}
