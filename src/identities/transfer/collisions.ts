import { normalForm } from "../../address/spellings.ts";
import type { Db } from "../../store/store.ts";
import { takenReason } from "../admin/admit.ts";
import { valuesOf } from "../catch-up/reconcile.ts";
import { claimOf } from "../credentials.ts";
import { FACTOR_TYPES, isFactor } from "../factors/types.ts";
import { addressOf, type Identity, isVerified } from "../identity.ts";
import type { Candidate, Fill, Here } from "./candidate.ts";
import { fillFor } from "./fill-in.ts";
import { claimsOf, hereOf, type Known, learn, nothingKnown, remember, rememberFill } from "./known.ts";
import { isNamesakeSame, isTwin } from "./same-person.ts";

export type Fate = "new" | "present" | { refused: string };

/** Each candidate's fate, as if they were stored one by one into the union of `databases`. */
export async function fatesOf(databases: Db[], candidates: Candidate[], now: number): Promise<Fate[]> {
  const known = nothingKnown();
  for (const db of databases) await learn(db, candidates, known, now);
  return candidates.map((candidate) => {
    candidate.met = undefined;
    const fate = fateOf(candidate, known);
    if (fate === "new") remember(candidate, known);
    return fate;
  });
}

/** The identities that have one of the candidates' ids, or something that one of them wants. */
export async function rivalsOf(db: Db, candidates: Candidate[], now: number): Promise<Identity[]> {
  const known = nothingKnown();
  await learn(db, candidates, known, now);
  return [...known.identities.values()];
}

function fateOf(candidate: Candidate, known: Known): Fate {
  const { id } = candidate.identity;
  const namesake = hereOf(id, known);
  if (namesake) {
    return isNamesakeSame(candidate, namesake.identity)
      ? presentAs(namesake, candidate, known)
      : { refused: `Another identity has the id ${id}.` };
  }
  if (candidate.onlyFills)
    return { refused: `No identity has the id ${id}, and the row has no traits to make one of.` };
  const [taken, holderId] = firstTaken(candidate, known);
  if (!taken || !holderId) return "new";
  const holder = hereOf(holderId, known);
  if (holder && isTwin(candidate, holder)) return presentAs(holder, candidate, known);
  return { refused: takenReason(taken) + (holder ? adviceOn(candidate, holder.identity, taken) : "") };
}

function adviceOn(candidate: Candidate, holder: Identity, taken: string): string {
  const [own, theirs] = [addressOf(candidate.identity, taken), addressOf(holder, taken)];
  if (!own || !theirs) return "";
  if (candidate.isForeign) {
    return isVerified(own) && !isVerified(theirs)
      ? ` Only this row has it verified, so the other may be a stranger's. To prefer this one, delete the identity ${holder.id}, take its rows out, and import again.`
      : "";
  }
  const couldFill =
    candidate.fillsIn && !candidate.hasOwnId && holder.passwordHash === undefined && holder.revision === 0;
  return couldFill && (candidate.password ?? candidate.identity.passwordHash) !== undefined
    ? ` An address does not show that they are one person. If they are, give the row the id ${holder.id}.`
    : "";
}

function presentAs(here: Here, candidate: Candidate, known: Known): Fate {
  const { id } = here.identity;
  const { fill, withheld } = fillFor(candidate, here, (value) => known.claimants.get(value) === id);
  // An operator who adds the factors to a file, and runs it again, must not believe that they have arrived.
  const lacked = candidate.credentials
    .filter(isFactor)
    .find(({ type }) => withheld.includes(type) && !here.credentials.some((own) => own.type === type));
  if (lacked) {
    const what = FACTOR_TYPES[lacked.type].name.toLowerCase();
    return {
      refused: `It is already there, but without the ${what}. Unless that was removed since, send it by PUT /admin/identities/${id}.`,
    };
  }
  const taken = fill && takenFrom(fill, known);
  if (taken) return { refused: takenReason(taken) };
  if (fill) rememberFill(fill, known);
  candidate.met = { here: hereOf(id, known) ?? here, fill, withheld };
  return "present";
}

function takenFrom(fill: Fill, known: Known): string | null | undefined {
  const added = fill.after.addresses.slice(fill.before.addresses.length).map(({ value }) => value);
  return (
    [...added, ...fill.identifiers].find((value) => (known.claimants.get(value) ?? fill.after.id) !== fill.after.id) ??
    claimsOf(fill).find((one) => known.credentials.has(claimOf(one)))?.identifier
  );
}

function firstTaken(candidate: Candidate, known: Known): [value?: string | undefined, holderId?: string | undefined] {
  // Two exported accounts may have held one number in a spelling each.
  const claimed = candidate.isAsHeld ? known.spellings : known.claimants;
  const value = valuesOf(candidate)
    .filter((one) => claimed.has(one))
    .map(normalForm)[0];
  if (value !== undefined) return [value, known.claimants.get(value)];
  const held = claimsOf(candidate).find((one) => known.credentials.has(claimOf(one)));
  if (held?.identifier) return [held.identifier, known.credentials.get(claimOf(held))];
  const { externalId } = candidate.identity;
  return [externalId, externalId && known.externalIds.get(externalId)];
}
