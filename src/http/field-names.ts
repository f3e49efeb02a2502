import type { Dialect } from "../config/config.ts";
import type { Offer } from "../flows/form/form.ts";
import { type Fields, textField } from "./body.ts";

/** The name under which a dialect takes one of a form's fields. */
export function fieldName(dialect: Dialect, name: string): string {
  if (name !== "address") return name;
  return dialect === "v0.2" ? "to_verify" : "email";
}

/** What a settings form was sent to do about one address, if anything. */
export function offerTaken(fields: Fields): { method: Offer["name"]; address: string } | undefined {
  for (const method of ["cancel_change", "vouch"] as const) {
    const address = textField(fields, method);
    if (address) return { method, address };
  }
  return undefined;
}
