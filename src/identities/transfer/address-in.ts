import { isRecord } from "../schema/paths.ts";

/** The first email address or phone number in a row's traits or fields. No secret is looked at. */
export function addressIn(value: unknown): string | undefined {
  if (!isRecord(value)) return undefined;
  if (isRecord(value.create ?? value.fields)) return addressIn(value.create ?? value.fields);
  const own = isRecord(value.traits) ? value.traits : value;
  const named = Object.entries(own).filter(([key]) => own !== value || /mail|phone/i.test(key));
  const texts = named.flatMap(([, field]) => shallowTexts(field));
  return texts.find((text) => /^\S{1,64}@\S{1,200}$/.test(text)) ?? texts.find((text) => /^\+[\d ]{6,20}$/.test(text));
}

const shallowTexts = (value: unknown, levels = 3): string[] =>
  typeof value === "object" && levels > 0
    ? Object.values(value ?? {}).flatMap((part) => shallowTexts(part, levels - 1))
    : [value].filter((text) => typeof text === "string");
