import { replaceConflicts } from "../../../identities/catch-up/conflicts.ts";
import { everyCredentialOf } from "../../../identities/credentials.ts";
import { draftIdentity } from "../../../identities/draft.ts";
import type { Identity } from "../../../identities/identity.ts";
import type { Run } from "../../../identities/moved.ts";
import { saveMoved } from "../../../identities/moved.ts";
import { type Saved, updateIdentity } from "../../../identities/save.ts";
import type { Arrival } from "../../../identities/transfer/kratos/arrival.ts";
import {
  CREDENTIAL,
  credentialPart,
  credentialsOfArrival,
  differing,
  FIELDS,
  type Parts,
  PROOF,
  proofPart,
  seenOf,
  TRAIT,
} from "../../../identities/transfer/kratos/parts.ts";
import type { KratosSession } from "../../../identities/transfer/kratos/sessions.ts";
import type { Transaction } from "../../../store/store.ts";
import { isSecondFactor } from "../../kernel/assurance.ts";
import { readerOf, storedProfile } from "../../kernel/traits.ts";
import type { ProofCore } from "../../proof/purpose.ts";
import { takeBack } from "../../proof/redeem.ts";
import { followCredentials, followUse } from "./follow-credentials.ts";
import { followSessions, followSignOuts, type SessionChanges } from "./follow-sessions.ts";
import { isUnopened, isWayIn, type Standing } from "./standing.ts";

export interface Followed {
  isChanged: boolean;
  sessions: SessionChanges;
  /** The parts that have changed in Kratos and stay as they are here. "sessions" stands for new ones. */
  kept: string[];
  /** What it has there, and another identity has here. The parts that need it wait for the next try. */
  taken: string | undefined;
}

/**
 * Brings what has changed in Kratos since the last import, part by part, unless that part has changed here. Once a way in
 * has changed here, none comes from there any more: whoever was shut out here may still be in the account there.
 */
export async function follow(
  tx: Transaction,
  running: ProofCore,
  run: Run,
  standing: Standing,
  arrival: Arrival,
): Promise<Followed> {
  const now = running.now();
  const core = { ...running, now: () => now };
  const { identity: here, seen, signedOutAt } = standing;
  const there = arrival.candidate.identity;
  const next = seenOf(core.keys, arrival);
  if (arrival.fault) next.parts = { ...seen.parts, ...stateAndPassword(next.parts) };
  const { secured, kept, wanted } = decide(core, standing, there, next.parts);

  const brought = credentialsOfArrival(core.keys, arrival);
  const ended = await followSignOuts(tx, core, here.id, seen, arrival.sessions);
  const untouched = standing.credentials.filter((one) => !wanted.includes(credentialPart(one)));
  const wasUsed = await followUse(tx, core, { held: untouched, brought }, arrival.spentCodes);
  const others = await followCredentials(tx, core, { held: standing.credentials, brought }, wanted);
  const { identity, ...profile } = await followFields(tx, core, here, there, wanted);
  const waiting = [...profile.waiting, ...others.map(credentialPart)];
  if (wanted.some((name) => name.startsWith(TRAIT) && !waiting.includes(name)))
    await replaceConflicts(tx, here.id, arrival.conflicts);

  const isLost = (name: string) => (name === "password" || name.startsWith(CREDENTIAL)) && name in standing.parts;
  if (identity.state === "inactive" && wanted.includes("state")) await takeBack(tx, core, here.id, "rescue");
  else if (!secured && wanted.some(isLost)) await takeBack(tx, core, here.id, "new_password");

  const isNew = ({ id }: KratosSession) => !seen.sessions[id];
  if (secured && arrival.sessions.some(isNew)) kept.push("sessions");
  const mayCome = (session: KratosSession) => !isNew(session) || (!arrival.fault && session.createdAt > signedOutAt);
  const coming = secured ? [] : arrival.sessions.filter(mayCome);
  const holder = { identity, credentials: await everyCredentialOf(tx, here.id) };
  const sessions = { ...(await followSessions(tx, core, holder, seen, coming)), ended };

  for (const name of waiting) next.parts[name] = seen.parts[name] as string;
  // A session that was not renewed keeps the time by which its sign-out is recognised.
  for (const [id, before] of Object.entries(secured ? seen.sessions : {})) next.sessions[id] &&= before;
  for (const { id } of arrival.fault ? arrival.sessions.filter(isNew) : []) delete next.sessions[id];
  // This also undoes what `takeBack` has just noted, as that was on Kratos's behalf.
  saveMoved(tx, {
    ...run,
    identity_id: here.id,
    digest: waiting.length > 0 || standing.credentials.some(isUnopened) ? null : arrival.digest,
    seen: JSON.stringify(next),
    secured: Number(secured),
    signed_out_at: signedOutAt,
  });
  const isChanged = wasUsed || wanted.length > waiting.length || Object.values(sessions).some(Boolean);
  return { isChanged, sessions, kept, taken: profile.taken ?? others[0]?.identifier };
}

const stateAndPassword = ({ state, password }: Parts) => ({ state, password }) as Parts;

/** Sorts the parts that have changed in Kratos into those that come and those that do not. */
function decide(core: ProofCore, standing: Standing, there: Identity, parts: Parts) {
  const { identity: here, seen, changed } = standing;
  const opens = (name: string) => isWayIn(core, name, [here, there]);
  const secured = standing.secured || changed.some((name) => !name.startsWith(PROOF) && opens(name));
  const news = differing(parts, seen.parts).filter((name) => parts[name] !== standing.parts[name]);
  // A link or a passkey that is gone lets nobody in, unlike a second factor that is gone.
  const entrances = standing.credentials.filter((one) => !isSecondFactor(one)).map(credentialPart);
  const kept = news.filter((name) => changed.includes(name) || (secured && opens(name) && !entrances.includes(name)));
  return { secured, kept, wanted: news.filter((name) => !kept.includes(name)) };
}

const makesClaims = (name: string): boolean =>
  name === "schema" || name === "external_id" || name.startsWith(TRAIT) || name.startsWith(PROOF);

/** An address that is taken holds up the traits, but not a new password or a deactivation. */
async function followFields(tx: Transaction, core: ProofCore, here: Identity, there: Identity, wanted: string[]) {
  const names = wanted.filter((name) => !name.startsWith(CREDENTIAL));
  const whole = await save(tx, core, here, there, names);
  if (whole.ok) return { identity: whole.identity, waiting: [], taken: undefined };
  const others = names.filter((name) => !makesClaims(name));
  const rest = await save(tx, core, here, there, others);
  return {
    identity: rest.ok ? rest.identity : here,
    waiting: rest.ok ? names.filter(makesClaims) : names,
    taken: whole.taken,
  };
}

async function save(
  tx: Transaction,
  core: ProofCore,
  here: Identity,
  there: Identity,
  names: string[],
): Promise<Saved> {
  if (names.length === 0) return { ok: true, identity: here };
  const fields = Object.entries(FIELDS).filter(([name]) => names.includes(name));
  const base: Identity = { ...here, ...Object.fromEntries(fields.map(([, field]) => [field, there[field]])) };
  const traits = Object.fromEntries(
    Object.keys({ ...there.traits, ...here.traits }).flatMap((name) => {
      const { traits: from } = names.includes(TRAIT + name) ? there : here;
      return Object.hasOwn(from, name) ? [[name, from[name]]] : [];
    }),
  );
  const proofs = there.addresses.filter(({ value }) => names.includes(proofPart(value)));
  const verdicts = new Map(proofs.map(({ value, verifiedAt }) => [value, verifiedAt ?? null]));
  const profile = storedProfile(await readerOf(tx, core, here), { schemaId: base.schemaId, traits });
  return updateIdentity(tx, core, here, draftIdentity(base, profile, core.now(), verdicts));
}
