import type { Identity } from "../../../identities/identity.ts";
import type { Run } from "../../../identities/moved.ts";
import { rivalsOf } from "../../../identities/transfer/collisions.ts";
import type { Arrival } from "../../../identities/transfer/kratos/arrival.ts";
import { despiteRaces } from "../../../identities/transfer/races.ts";
import type { Transaction } from "../../../store/store.ts";
import type { ProofCore } from "../../proof/purpose.ts";
import { arrive, makeRoomFor } from "./arrive.ts";
import { type Followed, follow } from "./follow.ts";
import { BATCH, type Stage } from "./stage.ts";
import { type Standing, standingOf } from "./standing.ts";

export interface Entry {
  /** For the operator. */
  name: string;
  arrival: Arrival;
  /** An earlier import has brought it. */
  isKnown: boolean;
}

export type Settled =
  /** `displaced` was read earlier, and has made way for this one. */
  | { is: "new"; displaced?: Standing | undefined }
  | ({ is: "followed" } & Followed)
  | { is: "deleted_here" }
  | { is: "blocked"; reason: string };

/** Each holds its identity's lock until the transaction ends. */
const FOLLOWED_AT_ONCE = 100;

export function* inPieces<T>(all: T[], size = FOLLOWED_AT_ONCE): Generator<T[]> {
  for (let start = 0; start < all.length; start += size) yield all.slice(start, start + size);
}

/** Stores the entries, and resolves to what became of each. */
export async function settle(core: ProofCore, stage: Stage, run: Run, entries: Entry[]) {
  const settled = new Map<Entry, Settled>();
  const unknown = entries.filter(({ isKnown }) => !isKnown);
  await stage.prepare(
    entries.flatMap(({ arrival, isKnown }) => (isKnown ? arrival.candidate.identity.id : [])),
    entries.map(({ arrival }) => arrival.candidate),
  );
  for (const piece of inPieces(unknown, BATCH)) {
    const arrivals = piece.map(({ arrival }) => arrival);
    const fates = await despiteRaces(stage.store, (tx) => arrive(tx, core, run, arrivals));
    for (const entry of piece.filter((_, index) => fates[index] === "new")) settled.set(entry, { is: "new" });
  }
  for (const piece of inPieces(entries.filter((entry) => !settled.has(entry)))) {
    const outcomes = await despiteRaces(stage.store, async (tx) => {
      const all: Settled[] = [];
      for (const entry of piece) all.push(await settleOne(tx, core, run, entry));
      return all;
    });
    for (const [index, entry] of piece.entries()) settled.set(entry, outcomes[index] as Settled);
  }
  return settled;
}

async function settleOne(tx: Transaction, core: ProofCore, run: Run, { arrival, isKnown }: Entry): Promise<Settled> {
  const standing = await standingOf(tx, core, arrival.candidate.identity.id);
  if (standing) return { is: "followed", ...(await follow(tx, core, run, standing, arrival)) };
  if (isKnown) return { is: "deleted_here" };
  const displaced = await makeRoomFor(tx, core, run, arrival);
  const [fate] = await arrive(tx, core, run, [arrival]);
  if (fate === "new") return { is: "new", displaced };
  const rivals = await rivalsOf(tx, [arrival.candidate], core.now());
  const reason = typeof fate === "object" ? fate.refused : "It is here under another id.";
  return { is: "blocked", reason: [reason, ...rivals.map((one) => `That is ${nameOfIdentity(one)}.`)].join(" ") };
}

export const nameOfIdentity = ({ id, addresses: [first] }: Identity): string => (first ? `${id} (${first.value})` : id);
