export type Via = "email" | "sms";

/** An email address or phone number in the one form in which we compare, store and send to it. */
export interface Address {
  via: Via;
  value: string;
  /** The spelling in which a number was typed, if that is another one under which it may be stored. */
  typedAs?: string;
}

export type AddressFault =
  "invalid_email" | "invalid_phone" | "needs_country_code" | "unknown_country_code" | "too_short" | "too_long";

export type ParsedAddress = { ok: true; address: Address } | { ok: false; fault: AddressFault };
