import { sql } from "kysely";
import { eraseMessages } from "../../courier/housekeeping.ts";
import { isClaimedByAnother } from "../../identities/claims.ts";
import { identifiersOf, lockIdentity } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { deleteIdentity } from "../../identities/save.ts";
import { valueAt } from "../../identities/schema/paths.ts";
import { among } from "../../store/batch.ts";
import { statement } from "../../store/statement.ts";
import type { Transaction } from "../../store/store.ts";
import type { Core } from "../core.ts";
import { storedProfile } from "../profile.ts";

/** Deletes an identity, and every trace of its addresses that is not another identity's. False when there is none. */
export function eraseIdentity(core: Core, id: string): Promise<boolean> {
  return core.store.write(async (tx) => {
    const identity = await lockIdentity(tx, id);
    if (!identity) return false;
    const addresses = await addressesEverOf(tx, identity, core.now());
    const identifiers = await identifiersOf(tx, id);
    await deleteIdentity(tx, id);
    await eraseMessages(tx, { identityId: id, addresses });
    for (const erase of ERASURES) await erase.run(tx, { json: JSON.stringify(addresses) });
    const mentions = [
      ...[...addresses, ...spellingsOf(core, identity, addresses)].map((text) => JSON.stringify(text)),
      // A user name could be any word, so it is looked for only where a sign-in keeps it.
      ...identifiers.map((value) => `"identifier":${JSON.stringify(value)}`),
    ];
    await eraseFlows.run(tx, { json: JSON.stringify([...new Set(mentions)]) });
    return true;
  });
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

/** Former addresses count, and those that it was changing to, unless someone else has them now. */
async function addressesEverOf(tx: Transaction, identity: Identity, now: number): Promise<string[]> {
  const addresses = new Set(identity.addresses.map(({ value }) => value));
  const others = [...identity.dormant, ...(await writtenTo.all(tx, identity)).map(({ address }) => address)];
  for (const value of others) {
    if (!(await isClaimedByAnother(tx, value, identity.id, now))) addresses.add(value);
  }
  return [...addresses];
}

/** A form keeps an address as it was typed, which is most likely how the traits have it. */
function spellingsOf(core: Core, identity: Identity, addresses: string[]): unknown[] {
  return storedProfile(core, identity)
    .addresses.filter(({ value }) => addresses.includes(value))
    .flatMap(({ paths }) => paths.map((path) => valueAt(identity.traits, path)));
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

/** It reads every flow, since an index on what people type would tax each request for the sake of a rare one. */
const eraseFlows = statement((q, p: Listed, engine) =>
  q
    .deleteFrom("flows")
    .where("identity_id", "is", null)
    .where(
      engine === "sqlite"
        ? sql<boolean>`exists (select 1 from json_each(${p.json}) where instr(lower(facts), lower(value)) > 0)`
        : sql<boolean>`exists (
            select 1 from json_array_elements_text(${p.json}::json) where strpos(lower(facts), lower(value)) > 0
          )`,
    ),
);
