import type { Address } from "../../address/address.ts";
import { smsRefusal } from "../../address/sms-reach.ts";
import type { Problem } from "../../texts/message.ts";
import type { Core } from "../core.ts";

/** It depends on the number alone, so it can be said to anyone. */
export function unreachable({ config }: Core, address: Address): Problem | undefined {
  const { provider, allowedCountries } = config.sms;
  if (address.via !== "sms" || (provider && !smsRefusal(address.value, allowedCountries))) return undefined;
  return { key: "address.no_sms", context: { address: address.value } };
}

/** Where signing in takes a verified address: why an account with these addresses could never have one. */
export function activationProblem(core: Core, addresses: (Address & { verifiable: boolean })[]): Problem | undefined {
  if (core.config.activation === "optional") return undefined;
  const problems = addresses.filter(({ verifiable }) => verifiable).map((address) => unreachable(core, address));
  return problems.includes(undefined) ? undefined : (problems[0] ?? { key: "registration.no_address" });
}
