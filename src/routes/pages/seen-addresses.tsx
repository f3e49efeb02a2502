import type { Dialect } from "../../config/config.ts";
import type { Field } from "../../flows/kernel/form.ts";
import { fieldName } from "../../http/field-names.ts";
import { takesOwnEmail } from "../../identities/schema/emails.ts";
import type { View } from "./card.tsx";

export const SEEN_ADDRESSES = "seen_addresses";
export const PAGE_LOCALE = "page_locale";

/**
 * Names the fields whose spelling may be questioned, which only a built-in form does, and what each held when it was
 * shown. That has been through the question already, or is the account's own, and is not asked about again.
 */
export function SeenAddresses({ view, fields, dialect }: { view: View; fields: Field[]; dialect: Dialect }) {
  const seen = fields
    .filter(({ name, type, trait }) => type !== "hidden" && (trait ? takesOwnEmail(trait) : name === "address"))
    .map(({ name, value }): [string, string] => [fieldName(dialect, name), String(value ?? "")]);
  if (seen.length === 0) return null;
  return (
    <>
      <input type="hidden" name={SEEN_ADDRESSES} value={String(new URLSearchParams(seen))} />
      <input type="hidden" name={PAGE_LOCALE} value={view.locale} />
    </>
  );
}
