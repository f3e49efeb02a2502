import type { Address } from "./address.ts";

/** The address less its `+tag`: what the variants that reach one inbox have in common. */
export function mailboxOf({ via, value }: Address): string {
  return via === "email" ? value.replace(/(?<!^)\+[^@]*@/, "@") : value;
}
