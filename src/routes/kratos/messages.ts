import { toneOf } from "../../flows/kernel/form.ts";
import type { Message, TextKey } from "../../texts/message.ts";
import type { Texts } from "../../texts/texts.ts";

/** Kratos's catch-all, whose `reason` UIs show. Whatever has no id of its own goes under it. */
const GENERIC_ERROR = 4000001;

const IDS: Partial<Record<TextKey, number>> = {
  "label.sign_in_again": 1010001,
  "login.refresh": 1010003,
  "label.sign_in": 1010022,
  "label.sign_up": 1040001,
  "label.back": 1040008,
  "registration.choose_password": 1040009,
  "settings.saved": 1050001,
  "settings.recovered": 1060001,
  "recovery.code_sent": 1060003,
  "label.password": 1070001,
  "label.trait": 1070002,
  "label.save": 1070003,
  "label.identifier": 1070004,
  "label.email": 1070007,
  "label.email_or_phone": 1070007,
  "label.resend": 1070008,
  "label.continue": 1070009,
  "label.recovery_code": 1070010,
  "label.verification_code": 1070011,
  "label.phone": 1070017,
  "verification.link_sent": 1080001,
  "verification.own_link_sent": 1080001,
  "verification.passed": 1080002,
  "verification.code_sent": 1080003,
  "verification.own_code_sent": 1080003,
  // Ours. A UI that does not know an id shows the text.
  "settings.change_held": 1900001,
  "settings.change_cancelled": 1900002,
  "label.cancel_change": 1900003,
  "label.vouch": 1900004,

  "field.required": 4000002,
  "trait.min_length": 4000003,
  "trait.pattern": 4000004,
  "password.check_unavailable": 4000005,
  "login.rejected": 4000006,
  "address.taken": 4000007,
  "registration.no_identifier": 4000009,
  "login.unverified": 4000010,
  "trait.max_length": 4000017,
  "trait.minimum": 4000018,
  "trait.exclusive_minimum": 4000019,
  "trait.maximum": 4000020,
  "trait.exclusive_maximum": 4000021,
  "trait.multiple_of": 4000022,
  "trait.max_items": 4000023,
  "trait.min_items": 4000024,
  "trait.unique_items": 4000025,
  "trait.type": 4000026,
  "trait.const": 4000029,
  "trait.const_unprintable": 4000030,
  "password.like_identifier": 4000031,
  "password.too_short": 4000032,
  "password.too_long": 4000033,
  "password.breached": 4000034,
  "password.common": 4000034,
  "password.unchanged": 4000039,
  "address.invalid_email": 4000040,
  "address.invalid_phone": 4000041,
  "address.needs_country_code": 4000041,
  "address.unknown_country_code": 4000041,
  "address.too_short": 4000041,
  "address.too_long": 4000041,
  "login.expired": 4010001,
  "login.no_method": 4010002,
  "registration.no_method": 4010003,
  "settings.no_method": 4010004,
  "recovery.no_method": 4010005,
  "verification.no_method": 4010006,
  "registration.expired": 4040001,
  "settings.expired": 4050001,
  "recovery.finished": 4060001,
  "recovery.link_rejected": 4060004,
  "recovery.expired": 4060005,
  "recovery.code_rejected": 4060006,
  "verification.link_rejected": 4070001,
  "verification.finished": 4070002,
  "verification.expired": 4070005,
  "verification.code_rejected": 4070006,
};

export type UiText = ReturnType<typeof uiText>;

export function uiText(texts: Texts, locale: string, message: Message) {
  const id = IDS[message.key] ?? GENERIC_ERROR;
  const text = texts.say(locale, message.key, message.context);
  if (message.given) return { id: message.given.id, text, type: toneOf(message), context: message.given.context };
  const hasReason = id === GENERIC_ERROR || message.key === "password.check_unavailable";
  return {
    id,
    text,
    type: toneOf(message),
    context: hasReason ? { ...message.context, reason: text } : message.context,
  };
}
