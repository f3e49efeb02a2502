import { clearGuessLock, factorGuesses } from "../../challenges/guess-budget.ts";
import { noteAdoption } from "../../identities/activity.ts";
import { invalid } from "../../identities/admin/admit.ts";
import { isKindName, KINDS, ofKind } from "../../identities/admin/credential-records.ts";
import { type Credential, everyCredentialOf, removeCredential } from "../../identities/credentials.ts";
import { keyNamesIn } from "../../identities/factors/key-names.ts";
import { hexIdOf, isKey } from "../../identities/factors/public-keys.ts";
import { identifiersOf } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { lockIdentity } from "../../identities/lock.ts";
import { linksOf } from "../../identities/provider-links.ts";
import { updateIdentity } from "../../identities/save.ts";
import type { Db, Transaction } from "../../store/store.ts";
import { schemaOf } from "../kernel/traits.ts";
import { canSignIn, isLastWayIn, markedForCode } from "../kernel/ways-in.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { takeBack } from "../proof/redeem.ts";
import { type AdminAnswer, type AdminRefusal, type Alongside, answerTo, unknownIdentity } from "./answer.ts";

const lacking = (what: string): AdminRefusal => ({
  ok: false,
  fault: "unknown",
  reason: `The identity has no ${what}.`,
});

const noSuchType = lacking("credential of this type");

interface Named {
  type: string;
  /** Which of the identity's provider links or keys is meant. */
  identifier: string | undefined;
}

/** An identity keeps its last way to sign in. */
export function removeCredentialByAdmin(
  core: ProofCore,
  id: string,
  credential: Named,
  alongside?: Alongside,
): Promise<AdminAnswer> {
  return core.store.write(async (tx: Transaction<AdminRefusal>) => {
    const current = await lockIdentity(tx, id);
    if (!current) return unknownIdentity;
    const removed = await remove(tx, core, current, credential);
    if (!removed.ok) return tx.abort(removed);
    if ("unchanged" in removed) return removed;
    // The new revision stops a sign-in by the credential that is under way.
    const draft = { identity: removed.identity, identifiers: await identifiersOf(tx, id) };
    const answer = answerTo(await updateIdentity(tx, core, current, draft));
    if (!answer.ok) return tx.abort(answer);
    await takeBack(tx, core, id, "new_password");
    noteAdoption(tx, id, core.now());
    await alongside?.(tx, answer.identity);
    return answer;
  });
}

function remove(tx: Transaction, core: ProofCore, current: Identity, { type, identifier }: Named) {
  if (isKindName(type))
    return type === "oidc"
      ? removeLink(tx, core, current, identifier)
      : removeFactors(tx, core, current, type, identifier);
  if (type === "password" && current.passwordHash !== undefined) return withoutPassword(tx, core, current);
  if (type === "code" && markedForCode(core, current).length > 0)
    return invalid("A code goes to the addresses that the schema marks for it. Change the traits or the schema.");
  return noSuchType;
}

async function withoutPassword(db: Db, core: ProofCore, current: Identity): Promise<AdminAnswer> {
  const identity = { ...current, passwordHash: undefined };
  if (await canSignIn(db, core, identity)) return { ok: true, identity };
  return invalid("The password is the identity's only way to sign in. Replace it, or deactivate the identity.");
}

async function removeLink(
  tx: Transaction,
  core: ProofCore,
  identity: Identity,
  identifier: string | undefined,
): Promise<AdminAnswer> {
  const links = await linksOf(tx, core.keys, identity.id);
  if (links.length === 0) return noSuchType;
  if (identifier === undefined) return invalid("Say which link to remove, by ?identifier=provider:subject.");
  const link = links.find((one) => one.identifier === identifier);
  if (!link) return lacking("link with this identifier");
  return removeUnlessLast(tx, core, identity, [link], "The link is");
}

async function removeFactors(
  tx: Transaction,
  core: ProofCore,
  identity: Identity,
  name: Exclude<keyof typeof KINDS, "oidc">,
  identifier: string | undefined,
): Promise<AdminAnswer | { ok: true; identity: Identity; unchanged: true }> {
  const held = ofKind(KINDS[name], await everyCredentialOf(tx, identity.id));
  // As in Kratos, `webauthn` as a whole means the second factors, and not the keys that sign in.
  const meant = held.filter((one) => (identifier === undefined ? one.type === name : isNamedBy(one, identifier)));
  if (meant.length > 0) {
    clearGuessLock(tx, factorGuesses(identity.id));
    return removeUnlessLast(tx, core, identity, meant, meant.length > 1 ? "The keys are" : "The key is");
  }
  if (identifier !== undefined) return lacking(`${name} credential with this identifier`);
  const keyNames = name === "webauthn" ? keyNamesIn(schemaOf(core, identity), identity.traits, undefined) : [];
  // A client may remove every entry that it is shown.
  return held.length + keyNames.length > 0 ? { ok: true, identity, unchanged: true } : noSuchType;
}

/** A key's id may be in hex, as forms have it, or in base64, whose plus a query turns into a space. */
function isNamedBy(credential: Credential, identifier: string): boolean {
  if (!isKey(credential)) return identifier === credential.identityId;
  const inBase64url = identifier.replace(/[+ ]/g, "-").replaceAll("/", "_").replaceAll("=", "");
  return credential.identifier === inBase64url || hexIdOf(credential) === identifier.toLowerCase();
}

/** What the config makes no use of is no way in, and can always go. */
async function removeUnlessLast(
  tx: Transaction,
  core: ProofCore,
  identity: Identity,
  credentials: Credential[],
  subject: string,
): Promise<AdminAnswer> {
  const couldSignIn = await canSignIn(tx, core, identity);
  for (const credential of credentials) removeCredential(tx, credential);
  if (!couldSignIn || (await canSignIn(tx, core, identity))) return { ok: true, identity };
  return onlyWayIn(subject);
}

const onlyWayIn = (subject: string) =>
  invalid(`${subject} the identity's only way to sign in. Give it another first, or deactivate the identity.`);

/** What an attempt to remove this factor or key would meet as things stand. */
export async function refusalToRemove(core: ProofCore, identity: Identity, factor: Credential) {
  return (await isLastWayIn(core.store.read, core, identity, factor)) ? onlyWayIn("The key is") : undefined;
}
