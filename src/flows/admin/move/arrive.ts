import { hasSignedIn } from "../../../identities/activity.ts";
import { addConflicts } from "../../../identities/catch-up/conflicts.ts";
import { setUnmarked } from "../../../identities/catch-up/unmarked.ts";
import { claimsOn } from "../../../identities/claims.ts";
import { isVerified } from "../../../identities/identity.ts";
import type { Run } from "../../../identities/moved.ts";
import { dropMoved, findMoved } from "../../../identities/moved.ts";
import { deleteIdentity } from "../../../identities/save.ts";
import { type Fate, fatesOf, rivalsOf } from "../../../identities/transfer/collisions.ts";
import { insertDrafts, manyInserter } from "../../../identities/transfer/insert.ts";
import type { Arrival } from "../../../identities/transfer/kratos/arrival.ts";
import { seenOf } from "../../../identities/transfer/kratos/parts.ts";
import { sessionRow } from "../../../identities/transfer/kratos/sessions.ts";
import type { Transaction } from "../../../store/store.ts";
import type { Needs } from "../../kernel/core.ts";
import { isUnchanged, standingOf } from "./standing.ts";

type Arriving = Needs<"config" | "keys" | "now">;

const insertSessions = manyInserter("sessions", {
  id: "text",
  identity_id: "text",
  token_digest: "text",
  methods: "text",
  device: "text",
  revoked_at: "bigint",
  authenticated_at: "bigint",
  created_at: "bigint",
  expires_at: "bigint",
  extended_until: "bigint",
});
const insertMoved = manyInserter("moved", {
  identity_id: "text",
  source: "text",
  digest: "text",
  seen: "text",
  secured: "bigint",
  signed_out_at: "bigint",
  run_at: "bigint",
});

/** Stores those that collide with nobody, each whole, so that an interrupted import leaves no half of one. */
export async function arrive(tx: Transaction, core: Arriving, run: Run, arrivals: Arrival[]): Promise<Fate[]> {
  const now = core.now();
  const candidatesOf = (some: Arrival[]) => some.map(({ candidate }) => candidate);
  const fates = await fatesOf([tx], candidatesOf(arrivals), now);
  const fresh = arrivals.filter((_, index) => fates[index] === "new");
  await insertDrafts(tx, candidatesOf(fresh));
  await insertSessions(
    tx,
    fresh.flatMap(({ candidate, sessions }) => sessions.map((one) => sessionRow(core.config, candidate, one, now))),
  );
  await insertMoved(
    tx,
    fresh.map((arrival) => ({
      identity_id: arrival.candidate.identity.id,
      ...run,
      digest: arrival.digest,
      seen: JSON.stringify(seenOf(core.keys, arrival)),
      secured: 0,
      signed_out_at: 0,
    })),
  );
  for (const { candidate, conflicts } of fresh.filter(
    (one) => one.conflicts.length + one.candidate.unmarked.length > 0,
  )) {
    await setUnmarked(tx, candidate.identity.id, candidate.unmarked);
    await addConflicts(tx, candidate.identity.id, conflicts);
  }
  return fates;
}

/**
 * Two of Kratos's identities can be one in our normal form. The one that has proven the address comes, whichever was read
 * first, so this takes the other out again, if this run has brought it and nothing has happened to it. Resolves to that one.
 */
export async function makeRoomFor(tx: Transaction, core: Arriving, run: Run, { candidate }: Arrival) {
  const [rival, another] = await rivalsOf(tx, [candidate], core.now());
  if (!rival || another || (await findMoved(tx, rival.id))?.run_at !== run.run_at) return undefined;
  const proven = candidate.identity.addresses.filter(isVerified).map(({ value }) => value);
  if (rival.everVerified || (await claimsOn(tx, proven, core.now())).length === 0) return undefined;
  const standing = await standingOf(tx, core, rival.id);
  if (!standing || !isUnchanged(standing) || (await hasSignedIn(tx, rival.id))) return undefined;
  deleteIdentity(tx, rival.id);
  dropMoved(tx, rival.id);
  return standing;
}
