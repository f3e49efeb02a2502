import type { Config } from "../config/config.ts";
import type { MoveListener } from "../flows/admin/move/move.ts";
import { type Entry, nameOfIdentity, type Settled } from "../flows/admin/move/settle.ts";
import { takenReason } from "../identities/admin/admit.ts";
import { FACTOR_TYPES, type FactorTypeName } from "../identities/factors/types.ts";
import { type Identity, isVerified } from "../identities/identity.ts";
import type { Arrival, Loss } from "../identities/transfer/kratos/arrival.ts";
import type { KratosDatabase } from "../identities/transfer/kratos/database.ts";
import { CREDENTIAL, PROOF } from "../identities/transfer/kratos/parts.ts";
import { counted, type Progress } from "./identities-progress.ts";
import { identitiesHave, idleFactors } from "./idle-factors.ts";

const KINDS = {
  addresses: "Addresses",
  verified: "  of them verified",
  password: "Passwords",
  oidc: "Provider links",
  totp: "Authenticator apps",
  lookup_secret: "Sets of backup codes",
  webauthn: "Security keys",
  webauthn_passwordless: "Passwordless keys",
  passkey: "Passkeys",
  sessions: "Live sessions",
} satisfies Record<FactorTypeName, string> & Record<string, string>;

const LOSSES: Record<Loss, string> = {
  tokens:
    "a provider link whose tokens none of the secrets opens. The link works. To bring the tokens, add Kratos's secrets.cipher and run this again.",
  organization: "an organization_id, which is left behind, as organizations are not supported.",
  recovery: "an unverified recovery address beside a verified one. Here it recovers only once it is verified.",
};

const add = <Key>(counts: Map<Key, number>, key: Key, count = 1) => counts.set(key, (counts.get(key) ?? 0) + count);

/** Names each identity that needs a look as it is met, and counts the rest for the summary. */
export function reportOnMove(config: Config, kratos: KratosDatabase, progress: Progress) {
  const tally = { added: 0, updated: 0, deleted: 0, present: 0, refused: 0, incomplete: 0, kept: 0, deletedHere: 0 };
  const sessions = { opened: 0, renewed: 0, ended: 0 };
  const [kinds, holders] = [new Map<string, number>(), new Map<string, number>()];
  const losses = new Map<Loss, number>();
  /** Of those that wait, the ones that have changed in part. */
  const begun = new Set<string>();
  let read = 0;

  function say(what: keyof typeof tally, name: string, sentences: string[]): void {
    if (sentences.length === 0) return;
    progress.say(`${name}: ${sentences.join(" ")}`);
    tally[what]++;
  }

  function count(identity: Identity, credentials: { type: string }[], liveSessions: number, sign: 1 | -1): void {
    tally.added += sign;
    add(kinds, "addresses", sign * identity.addresses.length);
    add(kinds, "verified", sign * identity.addresses.filter(isVerified).length);
    add(kinds, "password", identity.passwordHash === undefined ? 0 : sign);
    add(kinds, "sessions", sign * liveSessions);
    for (const { type } of credentials) add(kinds, type, sign);
  }

  function noteContents(name: string, { candidate, lacks, losses: lost }: Arrival): void {
    say("incomplete", name, lacks);
    for (const loss of lost) add(losses, loss);
    for (const type of new Set(candidate.credentials.map(({ type }) => type))) add(holders, type);
  }

  function noteFollowed(
    { name, arrival: { fault } }: Entry,
    outcome: Extract<Settled, { is: "followed" }>,
    waits: boolean,
  ): void {
    for (const key of ["opened", "renewed", "ended"] as const) sessions[key] += outcome.sessions[key];
    const parts = [...new Set(outcome.kept.map(partName))].join(", ");
    if (parts) say("kept", name, [`It has changed here too, so these stay as they are here: ${parts}.`]);
    if (outcome.isChanged) begun.add(name);
    if (waits) return;
    if (fault) say("refused", name, [fault, "It stays here as it was, but for its state, password and sign-outs."]);
    else if (outcome.taken === undefined) tally[begun.has(name) ? "updated" : "present"]++;
    else say("refused", name, [takenReason(outcome.taken), "The change that needs it has not come over."]);
    begun.delete(name);
  }

  const listener: MoveListener = {
    read(more) {
      read += more;
      progress.show(read / kratos.identities, `${counted(read)} of ${counted(kratos.identities)} identities`);
    },
    passedOver: (why) => void tally[why === "unchanged" ? "present" : "deletedHere"]++,
    refused: (name, reason) => say("refused", name, [reason]),
    settled(entry, outcome, waits) {
      const { name, arrival } = entry;
      if (outcome.is === "followed") noteFollowed(entry, outcome, waits);
      if (waits) return;
      if (outcome.is === "blocked") return say("refused", name, [outcome.reason]);
      if (outcome.is === "deleted_here") return void tally.deletedHere++;
      noteContents(name, arrival);
      if (outcome.is !== "new") return;
      count(arrival.candidate.identity, arrival.candidate.credentials, arrival.sessions.length, 1);
      if (!outcome.displaced) return;
      const { identity, credentials, seen } = outcome.displaced;
      count(identity, credentials, Object.keys(seen.sessions).length, -1);
      say("refused", nameOfIdentity(identity), [`Its address is the same as that of ${name}, who has verified it.`]);
    },
    departed(identity, isKept) {
      const name = nameOfIdentity(identity);
      if (isKept) say("kept", name, ["It was deleted in Kratos, but has changed here, so it stays."]);
      else say("deleted", name, ["It was deleted in Kratos, and so is deleted here."]);
    },
  };

  function summary(dryRun: boolean): string[] {
    const { added, updated, deleted, present, refused, incomplete, kept, deletedHere } = tally;
    const counts = { imported: added, updated, deleted, "already there": present, refused };
    const width = Math.max(...[...kinds.values()].map((number) => counted(number).length));
    const when = (number: number, line: string) => (number > 0 ? [line] : []);
    return [
      `${dryRun ? "Dry run, nothing was written. " : ""}${Object.entries(counts)
        .map(([word, number]) => `${counted(number)} ${word}`)
        .join(", ")}.`,
      ...Object.entries(added > 0 ? KINDS : {}).map(
        ([kind, label]) => `  ${label.padEnd(22)}${counted(kinds.get(kind) ?? 0).padStart(width)}`,
      ),
      ...when(
        sessions.opened + sessions.renewed + sessions.ended,
        `Sessions of those who were here: ${counted(sessions.opened)} new, ${counted(sessions.renewed)} renewed, ${counted(sessions.ended)} signed out.`,
      ),
      ...when(deletedHere, `${identitiesHave(deletedHere)} been deleted here, and did not come again.`),
      ...when(kept, `${identitiesHave(kept)} changed on both sides, and kept what is here.`),
      ...when(incomplete, `${identitiesHave(incomplete)} left something behind.`),
      ...[...losses].map(([loss, number]) => `${identitiesHave(number)} ${LOSSES[loss]}`),
      ...idleFactors(config, holders),
      ...when(
        kratos.unsent,
        `Kratos has yet to send ${counted(kratos.unsent)} of its messages. They do not come over.`,
      ),
      ...when(Number(dryRun), "Open flows, and the codes and links that Kratos has sent, do not come over."),
    ];
  }

  return { listener, summary, isWhole: () => tally.refused + tally.incomplete === 0 };
}

function partName(part: string): string {
  if (part.startsWith(PROOF)) return "which addresses are verified";
  if (!part.startsWith(CREDENTIAL)) return part;
  const [type] = part.slice(CREDENTIAL.length).split(" ");
  return type === "oidc" ? "provider links" : FACTOR_TYPES[type as FactorTypeName].name.toLowerCase();
}
