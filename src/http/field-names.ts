import type { Dialect } from "../config/config.ts";

/** The name under which a dialect takes one of a form's fields. */
export function fieldName(dialect: Dialect, name: string): string {
  if (name !== "address") return name;
  return dialect === "v0.2" ? "to_verify" : "email";
}
