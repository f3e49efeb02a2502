import type { ParsedAddress, Via } from "./address.ts";
import { lowerCased, normaliseEmail } from "./email.ts";
import { dialled, parsePhone } from "./phone.ts";
import { asTyped, spellingsOf } from "./spellings.ts";

export const maxIdentifierLength = 255;

/** No spelling of an address is this long, and normalising Unicode text can take quadratic time. */
const maxTypedLength = 1024;

/** Without `via`, text that is written like a phone number is read as one, and anything else as an email address. */
export function parseAddress(text: string, options: { via?: Via; defaultCountry?: string }): ParsedAddress {
  if (text.length > maxTypedLength) return { ok: false, fault: options.via === "sms" ? "too_long" : "invalid_email" };
  const via = options.via ?? (isMeantAsPhone(text) ? "sms" : "email");
  if (via === "sms") return parsePhone(text, options.defaultCountry);
  const value = normaliseEmail(text);
  return value ? { ok: true, address: { via, value } } : { ok: false, fault: "invalid_email" };
}

/** A number with a stray letter or an extension should be refused as a number, not as an email address. */
const isMeantAsPhone = (text: string): boolean =>
  !!dialled(text) || (!text.includes("@") && count(text, /\p{Nd}/gu) > count(text, /\p{L}/gu));

const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;

/** The forms under which typed sign-in text may be stored, best first. None, if it cannot be an identifier. */
export function normaliseIdentifier(text: string, defaultCountry?: string): string[] {
  // PostgreSQL cannot store a NUL, and half of a surrogate pair would be stored as another character.
  if (text.length > maxTypedLength || /[\0\p{Cs}]/u.test(text)) return [];
  const plain = lowerCased(text.trim());
  if (plain === "" || [...plain].length > maxIdentifierLength) return [];
  const parsed = parseAddress(text, { defaultCountry });
  return parsed.ok && parsed.address.value !== plain ? [parsed.address.value, plain] : [plain];
}

/** All that sign-in text is looked up as. The spelling that was typed comes first, as another account may have the other. */
export function identifierSpellings(text: string, defaultCountry?: string): string[] {
  const forms = normaliseIdentifier(text, defaultCountry);
  const parsed = parseAddress(text, { defaultCountry });
  if (forms.length === 0 || !parsed.ok || parsed.address.via !== "sms") return forms;
  // A user name is stored as it was typed if it was no number at the time.
  const names = forms.slice(1).filter((form) => form.startsWith("+"));
  return [...new Set([...names, ...spellingsOf(asTyped(parsed.address)), ...forms])];
}
