import { isDeepStrictEqual } from "node:util";
import { clearGuessLock, factorGuesses } from "../../challenges/guess-budget.ts";
import { isInUse, noteAdoption } from "../../identities/activity.ts";
import {
  type AdmitNeeds,
  checkProfile,
  described,
  hashFault,
  type Invalid,
  invalid,
  passwordHashOf,
  verdictsOf,
} from "../../identities/admin/admit.ts";
import { credentialFault } from "../../identities/admin/credential-records.ts";
import { adminIdentityJson } from "../../identities/admin/json.ts";
import { applyPatch, type Operation } from "../../identities/admin/json-patch.ts";
import { fetchedShape, type IdentityRecord, shapeFault } from "../../identities/admin/record.ts";
import { draftIdentity } from "../../identities/draft.ts";
import type { Identity } from "../../identities/identity.ts";
import { closeInvitationOf, invitationOf } from "../../identities/invitations.ts";
import { lockIdentity } from "../../identities/lock.ts";
import { updateIdentity } from "../../identities/save.ts";
import { pointerSteps } from "../../identities/schema/paths.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { Needs } from "../kernel/core.ts";
import { readerOf, storedProfile } from "../kernel/traits.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { takeBack } from "../proof/redeem.ts";
import { addCredentials } from "./add-credentials.ts";
import { type AdminAnswer, type AdminRefusal, type Alongside, answerTo, unknownIdentity } from "./answer.ts";

type Wanted = { ok: true; record: IdentityRecord } | Invalid;

export function replaceByAdmin(core: ProofCore, id: string, record: IdentityRecord): Promise<AdminAnswer> {
  return update(core, id, record, () => ({ ok: true, record }));
}

/** For v0.2, whose body cannot name metadata or an external id, and so must not clear them. */
export function replaceProfileByAdmin(core: ProofCore, id: string, record: IdentityRecord): Promise<AdminAnswer> {
  return update(core, id, record, (current) => ({
    ok: true,
    record: { ...record, ...describing(current), traits: record.traits },
  }));
}

const FIXED = ["id", "stateChangedAt", "state_changed_at", "created_at"];

export async function patchByAdmin(core: ProofCore, id: string, operations: Operation[]): Promise<AdminAnswer> {
  const fixed = operations.find(({ path }) => FIXED.includes(pointerSteps(path)[0] ?? "") || isOtherCredential(path));
  if (fixed) return invalid(`${fixed.path} cannot be patched.`);
  // The password is settled first, from the operations alone, as it cannot be hashed while the identity is locked.
  const ofPassword = operations.filter(({ path }) => path.startsWith("/credentials/"));
  const password = patched(core, { traits: {} }, ofPassword);
  if (!password.ok) return password;
  const others = operations.filter((operation) => !ofPassword.includes(operation));
  return update(core, id, password.record, (current) => patched(core, patchable(core, current), others));
}

const isOtherCredential = (path: string): boolean => /^\/credentials(?!\/password(?:\/|$))(?:\/|$)/.test(path);

function patched({ config }: Needs<"config">, document: unknown, operations: Operation[]): Wanted {
  const result = applyPatch(document, operations, config.limits.jsonDepth);
  if (!result.ok) return result;
  const parsed = fetchedShape.safeParse(result.document);
  return parsed.success ? { ok: true, record: parsed.data } : invalid(shapeFault(parsed.error));
}

/** Its addresses carry no flag, so that any flag found on them afterwards is the admin's own word. */
function patchable({ config }: Needs<"config">, identity: Identity) {
  const shown = adminIdentityJson(identity, config.public.baseUrl, { identifiers: [] });
  const blank = { id: null, verified: null, verified_at: null, vouched: null };
  return { ...shown, verifiable_addresses: shown.verifiable_addresses.map((address) => ({ ...address, ...blank })) };
}

/** Changes what `changesOf` names, which it decides with the identity locked, and leaves the rest as it is. */
export function amendByAdmin(
  core: ProofCore,
  id: string,
  changesOf: (current: Identity) => Partial<IdentityRecord> | Invalid,
  { credentials, alongside }: Pick<IdentityRecord, "credentials"> & { alongside: Alongside },
): Promise<AdminAnswer> {
  const wantedOf = (current: Identity): Wanted => {
    const changes = changesOf(current);
    return "fault" in changes ? changes : { ok: true, record: { ...describing(current), ...changes } };
  };
  return update(core, id, { traits: {}, credentials }, wantedOf, alongside);
}

/** The record that would change nothing. */
export const describing = ({ traits, metadataPublic, metadataAdmin, externalId }: Identity) => ({
  traits,
  metadata_public: metadataPublic,
  metadata_admin: metadataAdmin,
  external_id: externalId,
});

async function update(
  core: ProofCore,
  id: string,
  withCredentials: IdentityRecord,
  wantedOf: (current: Identity) => Wanted,
  alongside?: Alongside,
): Promise<AdminAnswer> {
  const fault = hashFault(core, withCredentials) ?? (await credentialFault(withCredentials));
  if (fault) return invalid(fault);
  const newHash = await passwordHashOf(core.passwords, withCredentials);
  return core.store.write(async (tx: Transaction<AdminRefusal>) => {
    const current = await lockIdentity(tx, id);
    if (!current) return unknownIdentity;
    const wanted = wantedOf(current);
    if (!wanted.ok) return wanted;
    const base = described(current, wanted.record);
    const { schemas } = await readerOf(tx, core, current);
    const profile = await checkedProfile(tx, { ...core, schemas }, current, base.schemaId, wanted.record.traits);
    if (!profile.ok) return profile;

    const now = core.now();
    const [verdicts, standings] = verdictsOf(core, wanted.record, current, now);
    const dormant = current.dormant.filter((value) => !verdicts.has(value));
    const passwordHash = newHash ?? current.passwordHash;
    const draft = draftIdentity({ ...base, dormant, passwordHash }, profile, now, verdicts, standings);
    const saved = await updateIdentity(tx, core, current, draft);
    if (!saved.ok) return answerTo(saved);
    const { added, replaced } = await addCredentials(tx, core, id, withCredentials);
    // Nothing that an intruder holds may outlive the rescue, or come back to life with the account.
    const rescued = passwordHash !== current.passwordHash || [current.state, base.state].includes("inactive");
    if (rescued) await takeBack(tx, core, id, "rescue");
    else if (replaced) await takeBack(tx, core, id, "new_password");
    if (replaced || passwordHash !== current.passwordHash) clearGuessLock(tx, factorGuesses(id));
    if (rescued || added) closeInvitationOf(tx, id, "ended");
    // Only the console has anything `alongside`. Apps use the API to write their own notes on every new account.
    if (alongside || rescued || added || !hasProfile(current, saved.identity)) noteAdoption(tx, id, now);
    await alongside?.(tx, saved.identity);
    return saved;
  });
}

const hasProfile = (identity: Identity, { schemaId, traits }: { schemaId: string; traits: unknown }): boolean =>
  schemaId === identity.schemaId && isDeepStrictEqual(traits, identity.traits);

/** Traits that stay as they are go unchecked: an account can be deactivated though its schema has since been tightened. */
async function checkedProfile(
  db: Db,
  core: AdmitNeeds & Needs<"now">,
  current: Identity,
  schemaId: string,
  traits: unknown,
) {
  if (hasProfile(current, { schemaId, traits })) return { ok: true as const, ...storedProfile(core, current) };
  const checked = checkProfile(core, schemaId, traits);
  if (checked.ok || !(await invitationOf(db, current.id, core.now())) || (await isInUse(db, current.id)))
    return checked;
  return checkProfile(core, schemaId, traits, { unfinished: true });
}
