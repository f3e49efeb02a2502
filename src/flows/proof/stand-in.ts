import { newTimedId } from "../../keys/random.ts";
import type { Transaction } from "../../store/store.ts";
import type { ProofFlow } from "../flow.ts";
import { insertFlow } from "../flow-store.ts";

// A native app holds its flow by the id alone, and Kratos's clients read a flow's id from the link. A flow that speaks
// for the account's holder must not pass to whoever reads the message, so its link names a stand-in.

/** The id for a stand-in, if the flow needs one and has none. A text's link names no flow. */
export const newStandInId = ({ client, proof, issuedAt }: ProofFlow): string | undefined =>
  client === "api" && proof.holder && proof.address?.via === "email" && !proof.mailedAs
    ? newTimedId(issuedAt)
    : undefined;

export async function insertStandIn(tx: Transaction, flow: ProofFlow, id: string): Promise<void> {
  const { purpose, method, address } = flow.proof;
  await insertFlow(tx, { ...flow, id, proof: { purpose, method, address, standsFor: flow.id } });
}
