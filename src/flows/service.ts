import type { Address } from "../address/address.ts";
import { guessRefusal } from "../challenges/guess-budget.ts";
import { findIdentity } from "../identities/find.ts";
import { addressOf } from "../identities/identity.ts";
import { isId } from "../keys/random.ts";
import { operator } from "./caller.ts";
import type { Core } from "./core.ts";
import { hasProof, type ProofFlow } from "./flow.ts";
import { findFlow, insertFlow, saveFlow } from "./flow-store.ts";
import { hasExpired, newFlow } from "./lifecycle.ts";
import type { Throttled } from "./outcome.ts";
import { guessCode } from "./proof/guess.ts";
import { redeem } from "./proof/redeem.ts";
import { sendProof, unreachable } from "./proof/send.ts";

/** Verification as a service: an app proves any address, whether or not an identity has it. */
export interface Verification {
  id: string;
  address: Address;
  status: "pending" | "verified" | "expired" | "locked";
  expiresAt: number;
}

export interface VerificationRequest {
  address: Address;
  /** Success marks the address verified on this identity, and on no other. */
  identityId: string | undefined;
  deliver: boolean;
  returnTo: string | undefined;
  locale: string;
}

export type Requested =
  | { is: "created"; verification: Verification; code: string | undefined; link: string }
  | { is: "unknown_identity" | "not_its_address" | "no_sms" }
  | Throttled;

export function requestVerification(core: Core, request: VerificationRequest): Promise<Requested> {
  const { address, identityId, deliver, returnTo } = request;
  const caller = operator(request.locale);
  return core.store.write(async (tx): Promise<Requested> => {
    if (deliver && unreachable(core, address)) return { is: "no_sms" };
    if (identityId !== undefined) {
      const identity = isId(identityId) ? await findIdentity(tx, identityId) : undefined;
      if (!identity) return { is: "unknown_identity" };
      if (!addressOf(identity, address.value)) return { is: "not_its_address" };
    }
    const start = { client: "api", dialect: "current", requestUrl: core.config.public.baseUrl, returnTo } as const;
    const flow: ProofFlow = {
      ...newFlow(core, caller, "verification", start),
      kind: "service",
      state: "sent",
      identityId,
      proof: { purpose: "service", method: "code", address },
    };
    const sent = await sendProof(tx, core, caller, flow, { address, introduces: !identityId, withhold: !deliver });
    if (!sent.ok) return { is: "throttled", wait: sent.wait };
    const { expiresAt, code } = sent.issued;
    await insertFlow(tx, { ...flow, expiresAt });
    return {
      is: "created",
      verification: { id: flow.id, address, status: "pending", expiresAt },
      code,
      link: sent.url,
    };
  });
}

async function findServiceFlow(core: Core, id: string) {
  const flow = await findFlow(core.store.read, "service", id);
  return flow && hasProof(flow) && flow.proof.address ? { flow, address: flow.proof.address } : undefined;
}

export async function findVerification(core: Core, id: string): Promise<Verification | undefined> {
  const found = await findServiceFlow(core, id);
  return (
    found && {
      id: found.flow.id,
      address: found.address,
      status: await statusOf(core, found.flow, found.address),
      expiresAt: found.flow.expiresAt,
    }
  );
}

async function statusOf(core: Core, flow: ProofFlow, address: Address): Promise<Verification["status"]> {
  if (flow.state === "passed") return "verified";
  if (hasExpired(core, flow)) return "expired";
  const spentOut = flow.guesses >= core.config.code.maxSubmissions;
  return spentOut || (await guessRefusal(core.store.read, core, address.value)) ? "locked" : "pending";
}

export async function checkVerification(core: Core, id: string, code: string): Promise<Verification | undefined> {
  const found = await findServiceFlow(core, id);
  if (found && found.flow.state !== "passed" && !hasExpired(core, found.flow)) {
    const { flow, address } = found;
    const guess = await guessCode(core, operator(flow.locale), flow, address, code);
    if (guess.is === "right") {
      await core.store.write(async (tx) => {
        await redeem(tx, core, guess.challenge, "code");
        await saveFlow(tx, { ...flow, state: "passed" });
      });
    }
  }
  return findVerification(core, id);
}
