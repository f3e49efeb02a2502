import { spellingsOf } from "../../address/spellings.ts";
import { clearGuessLock, factorGuesses } from "../../challenges/guess-budget.ts";
import { eraseMessages } from "../../courier/housekeeping.ts";
import { eraseActions } from "../../identities/admin/actions.ts";
import { unmarkedOf } from "../../identities/catch-up/unmarked.ts";
import { isClaimedByAnother } from "../../identities/claims.ts";
import { identifiersOf } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { lockIdentity } from "../../identities/lock.ts";
import { noteErased } from "../../identities/moved.ts";
import { linksOf } from "../../identities/provider-links.ts";
import { deleteIdentity } from "../../identities/save.ts";
import { valueAt } from "../../identities/schema/paths.ts";
import { among } from "../../store/batch.ts";
import { statement } from "../../store/statement.ts";
import type { Transaction } from "../../store/store.ts";
import type { Core, Needs } from "../kernel/core.ts";
import { readerOf, storedProfile } from "../kernel/traits.ts";
import type { Alongside } from "./answer.ts";
import { eraseFlows } from "./erase-flows.ts";

/** Deletes an identity, and every trace of its addresses that is not another identity's. False when there is none. */
export async function eraseIdentity(core: Core, id: string, alongside?: Alongside): Promise<boolean> {
  const erased = await core.store.write(async (tx) => {
    const identity = await lockIdentity(tx, id);
    if (!identity) return undefined;
    const texts = await eraseLocked(tx, core, identity);
    await alongside?.(tx, identity);
    return texts;
  });
  if (erased) await core.store.scrub?.(erased);
  return erased !== undefined;
}

/** The same for an identity that `tx` has locked. Resolves to the texts to give `store.scrub` after the commit. */
export async function eraseLocked(tx: Transaction, core: Core, identity: Identity): Promise<string[]> {
  const { id } = identity;
  const identifiers = await identifiersOf(tx, id);
  const addresses = await addressesEverOf(tx, identity, identifiers, core.now());
  const spellings = [...addresses, ...typedForms(await readerOf(tx, core, identity), identity, addresses)];
  const links = await linksOf(tx, core.keys, id);
  deleteIdentity(tx, id);
  noteErased(tx, id);
  clearGuessLock(tx, factorGuesses(id));
  await eraseMessages(tx, { identityId: id, addresses });
  await eraseActions(tx, { identityId: id, addresses });
  for (const erase of ERASURES) await erase.run(tx, { json: JSON.stringify(addresses) });
  const inFlows = await eraseFlows(tx, { addresses: spellings, identifiers }, core.config.sms.defaultCountry);
  return [
    ...spellings,
    ...inFlows,
    ...links.flatMap(({ identifier, details }) => [identifier, details.email || identifier]),
  ];
}

const writtenTo = statement((q, p: { id: string }) =>
  q
    .selectFrom("challenges")
    .select("address")
    .where("identity_id", "=", p.id)
    .union(
      q
        .selectFrom("messages")
        .select("recipient as address")
        .where("identity_id", "=", p.id)
        .where("lane", "in", ["email", "sms"]),
    ),
);

const isNoUserName = (value: string) => /.@.|^\+\d+$/.test(value);

/**
 * Former addresses count, those that it was changing to, those that only sign in or have lost their mark, and a number's
 * other spellings, unless someone else has them now.
 */
async function addressesEverOf(tx: Transaction, identity: Identity, identifiers: string[], now: number) {
  const addresses = new Set(identity.addresses.map(({ value }) => value));
  const unmarked = (await unmarkedOf(tx, identity.id)).map(({ value }) => value);
  const known = [
    ...addresses,
    ...identity.dormant,
    ...[...identifiers, ...unmarked].filter(isNoUserName),
    ...(await writtenTo.all(tx, identity)).map(({ address }) => address),
  ];
  for (const value of new Set(known.flatMap(spellingsOf))) {
    if (addresses.has(value)) continue;
    if (!(await isClaimedByAnother(tx, value, identity.id, now))) addresses.add(value);
  }
  return [...addresses];
}

/** The addresses as the traits spell them. */
function typedForms(core: Needs<"schemas">, identity: Identity, addresses: string[]): string[] {
  return storedProfile(core, identity)
    .addresses.filter(({ value }) => addresses.includes(value))
    .flatMap(({ paths }) => paths.map((path) => String(valueAt(identity.traits, path))));
}

type Listed = { json: string };

/** The identity's own rows went with it. These are the rows that name its addresses and no identity. */
const ERASURES = [
  statement((q, p: Listed, engine) =>
    q
      .deleteFrom("holds")
      .where("identity_id", "is", null)
      .where(
        "id",
        "in",
        q
          .selectFrom("challenges")
          .select("hold_id")
          .where("identity_id", "is", null)
          .where(among(engine, "address", p.json)),
      ),
  ),
  statement((q, p: Listed, engine) =>
    q
      .deleteFrom("challenges")
      .where("identity_id", "is", null)
      .where(among(engine, "address", p.json)),
  ),
  statement((q, p: Listed, engine) => q.deleteFrom("guess_streaks").where(among(engine, "address", p.json))),
  statement((q, p: Listed, engine) => q.deleteFrom("address_events").where(among(engine, "address", p.json))),
];
