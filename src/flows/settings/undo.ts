import type { Challenge, Origin, Subject } from "../../challenges/challenge.ts";
import { createHold, dropHoldsSince, fulfilHold, lockHold } from "../../challenges/holds.ts";
import { issueChallenge } from "../../challenges/issue.ts";
import { chargeSend } from "../../challenges/send-budget.ts";
import { recordEvent } from "../../challenges/timeline.ts";
import { UNDO_LIFETIME } from "../../config/lifetimes.ts";
import { setUnmarked } from "../../identities/catch-up/unmarked.ts";
import { reserve } from "../../identities/claims.ts";
import { type Draft, draftIdentity } from "../../identities/draft.ts";
import { identifiersOf } from "../../identities/find.ts";
import { addressOf, type Identity, isVerified, type Unvouched } from "../../identities/identity.ts";
import { type Saved, updateIdentity } from "../../identities/save.ts";
import { keptNumbers } from "../../identities/schema/kept-numbers.ts";
import { valueAt, withValueAt } from "../../identities/schema/paths.ts";
import type { Traits } from "../../identities/schema/schema.ts";
import { awaitsVouching, isOutranked, isVouched } from "../../identities/vouching.ts";
import type { Transaction } from "../../store/store.ts";
import type { Core } from "../core.ts";
import { readerOf, schemaOf, storedProfile } from "../profile.ts";
import type { Completed } from "../proof/redeem.ts";
import { shutOthersOut } from "../take-back.ts";
import { linkUrl } from "../urls.ts";

/** An identity's addresses as they were before a change. */
interface Snapshot {
  traits: Traits;
  dormant: string[];
  identifiers?: string[];
  verified: [address: string, at: number | null][];
  unvouched?: [address: string, standing: Unvouched][];
}

/** Stores a change that the person made, and under `notify_previous_addresses` gives the old addresses a way back. */
export async function updateWithUndo(
  tx: Transaction,
  core: Core,
  before: Identity,
  draft: Draft,
  { dialect, locale }: Omit<Origin, "returnTo">,
): Promise<Saved> {
  const notifies = core.config.flows.settings.after.profile.hooks.includes("notify_previous_addresses");
  const told = notifies ? toBeTold(before, draft.identity) : [];
  const identifiers = told.length > 0 ? await identifiersOf(tx, before.id) : [];
  const saved = await updateIdentity(tx, core, before, draft);
  if (!saved.ok || told.length === 0) return saved;

  const identityId = before.id;
  const expiresAt = core.now() + UNDO_LIFETIME;
  const verified = before.addresses.map(({ value, verifiedAt }): Snapshot["verified"][0] => [
    value,
    verifiedAt ?? null,
  ]);
  const unvouched: Snapshot["unvouched"] = before.addresses.flatMap(({ value, unvouched }) =>
    unvouched ? [[value, unvouched]] : [],
  );
  const content: Snapshot = { traits: before.traits, dormant: before.dormant, identifiers, verified, unvouched };
  const holdId = await createHold(tx, core.keys, {
    purpose: "undo",
    identityId,
    revision: before.revision,
    content,
    expiresAt,
  });
  await reserve(tx, [...identifiers, ...verified.map(([value]) => value)], { identityId, holdId, until: expiresAt });

  for (const { via, value } of told) {
    const address = { via, value };
    // An empty budget means that this address has just been sent links that go back further.
    if ((await chargeSend(tx, core, { address, purpose: "undo", client: undefined })).wait > 0) continue;
    const origin = { dialect, locale, returnTo: undefined };
    const subject: Subject = {
      purpose: "undo",
      address,
      identityId,
      addressId: undefined,
      holdId,
      flowId: undefined,
      decoy: false,
      origin,
    };
    const { token, lifetime } = await issueChallenge(tx, core, subject, {
      withCode: false,
      lifetime: UNDO_LIFETIME,
      browser: undefined,
    });
    const content = { url: linkUrl(core.config, subject, token), lifetime, locale, dialect };
    await core.outbox.add(tx, {
      to: address,
      template: "address_changed",
      identityId,
      content,
      expiresAt,
      decoy: false,
    });
    await recordEvent(tx, core, { address: value, kind: "asked", purpose: "undo" });
  }
  return saved;
}

/**
 * The verified addresses that the change removes. One that only adds is told to those that stay: otherwise an
 * intruder could add an address first, and it would be part of every state that the owner can go back to.
 * An undo link opens the account, so it goes to no address that could not recover it.
 */
function toBeTold(before: Identity, after: Identity) {
  const verified = before.addresses.filter((address) => isVerified(address) && !awaitsVouching(address));
  const lost = verified.filter(({ value }) => !addressOf(after, value));
  if (lost.length > 0) return lost;
  return after.addresses.some(({ value }) => !addressOf(before, value)) ? verified : [];
}

export async function undoChange(
  tx: Transaction,
  core: Core,
  challenge: Challenge,
  current: Identity,
): Promise<Completed> {
  const hold = await lockHold<Snapshot>(tx, core.keys, challenge.holdId);
  if (!hold || current.state !== "active") return { ok: false };
  const { traits, dormant, identifiers = [], verified, unvouched } = hold.content;
  const { value } = challenge.address;
  const verdicts = new Map(verified);
  const standings = new Map<string, Unvouched | undefined>(unvouched);
  // The change may have put a typo right. Its link gives way to the holder's own address, as a recovery would.
  const told = { unvouched: standings.get(value), verifiedAt: verdicts.get(value) ?? undefined };
  const vouchedSince = current.addresses.some((address) => address.value === value && isVouched(address));
  if (!vouchedSince && isOutranked(told, current.addresses)) return { ok: false };
  // Whoever follows the link holds the account from here on, and so vouches for the address that it came to.
  standings.set(value, undefined);
  const earlier = keptNumbers(traits, [...verdicts.keys(), ...identifiers, ...dormant], core.config.sms.defaultCountry);
  const reader = await readerOf(tx, core, current, earlier);
  const profile = storedProfile(reader, { ...current, traits: withAccessFrom(reader, current, traits) });
  const saved = await updateIdentity(
    tx,
    core,
    current,
    draftIdentity({ ...current, dormant }, profile, core.now(), verdicts, standings),
    { yields: true },
  );
  if (!saved.ok) return { ok: false, problem: { key: "address.taken_meanwhile", context: { address: saved.taken } } };
  // A trait without a mark does not go back, so the proof of what an intruder put there must not outlive this.
  await setUnmarked(tx, current.id, []);
  await shutOthersOut(tx, current.id, core.now());
  await fulfilHold(tx, hold.id, current.id);
  // A later link may be an intruder's. An earlier one may be the true owner's, if this one is not.
  await dropHoldsSince(tx, current.id, "undo", hold.revision);
  return saved;
}

/** Takes the traits that hold addresses and identifiers from `earlier`, and leaves the others as they are now. */
function withAccessFrom(core: Core, current: Identity, earlier: Traits): Traits {
  const schema = schemaOf(core, current);
  const places = [current.traits, earlier].flatMap((traits) =>
    schema.marks(traits).addresses.flatMap(({ paths }) => paths),
  );
  const paths = [
    ...schema.fields.filter(({ identifier }) => identifier).map(({ path }) => path),
    // An array goes back whole.
    ...places.map((place) =>
      place.slice(
        0,
        [...place, 0].findIndex((step) => typeof step === "number"),
      ),
    ),
  ];
  return paths.reduce((traits, path) => withValueAt(traits, path, valueAt(earlier, path)), current.traits);
}
