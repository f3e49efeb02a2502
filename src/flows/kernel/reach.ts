import type { Address } from "../../address/address.ts";
import { normalForm } from "../../address/spellings.ts";
import { findSuppression } from "../../courier/suppressions.ts";
import type { Db } from "../../store/store.ts";
import { unreachable } from "./addresses.ts";
import type { Needs } from "./core.ts";

// For a message whose address we choose: an invitation, or a reminder.

export const hasChannel = (core: Needs<"config">, address: Address): boolean =>
  address.via === "email" ? core.config.courier.email.kind !== "none" : !unreachable(core, address);

export async function obstacleTo(db: Db, core: Needs<"config" | "now">, address: Address) {
  if (!hasChannel(core, address)) return { is: address.via === "sms" ? "no_sms" : "no_mail" } as const;
  const suppression = await findSuppression(db, normalForm(address.value), core.now());
  return suppression && ({ is: "suppressed" } as const);
}

/** Mail costs nothing. */
export const mailFirst = <One extends Address>(addresses: One[]): One[] =>
  addresses.toSorted((one, other) => Number(other.via === "email") - Number(one.via === "email"));
