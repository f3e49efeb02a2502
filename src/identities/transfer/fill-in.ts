import { isDeepStrictEqual } from "node:util";
import { among } from "../../store/batch.ts";
import { statement } from "../../store/statement.ts";
import type { Transaction } from "../../store/store.ts";
import { claimOf } from "../credentials.ts";
import { addressOf, type Identity, isVerified } from "../identity.ts";
import { ASK_THE_APP } from "../passwords/formats.ts";
import { addressRow, identityRow } from "../rows.ts";
import { updateIdentityRow } from "../save.ts";
import { isRecord } from "../schema/paths.ts";
import { type Candidate, type Fill, type Here, UNHASHED } from "./candidate.ts";
import { insertAddresses, insertCredentials, insertIdentifiers } from "./insert.ts";
import { joinedTraits } from "./same-person.ts";

// A later import gives an identity what an earlier one lacked. Nothing records what an identity once had, so it gets only
// what cannot have been taken from it. A password or a trait goes only with a new revision, as by a first proof or an
// admin. Any other credential can also be removed by whoever is signed in. Filling in leaves the revision alone.

/** `withheld` are the types of the credentials that it must go on lacking, and `state` for a block. */
export function fillFor(candidate: Candidate, here: Here, isOwn: (value: string) => boolean) {
  const { identity: before } = here;
  const { identity: given } = candidate;
  const held = here.credentials.map(claimOf);
  const lacked = candidate.credentials.filter((one) => !held.includes(claimOf(one)));
  const hash = candidate.password === undefined ? given.passwordHash : (given.passwordHash ?? UNHASHED);
  const lacksHash =
    hash !== undefined && hash !== before.passwordHash && (before.passwordHash ?? ASK_THE_APP) === ASK_THE_APP;
  // A list of identities has no revisions, but it has this time.
  const isOlder = candidate.hasOwnId && before.updatedAt > Math.max(before.createdAt, given.updatedAt);
  const isOpen = candidate.fillsIn === true && before.revision === 0 && !isOlder;
  // Whoever made the row's credentials had not proven the address, and somebody has since.
  const isOutproven = candidate.denied?.some((value) => addressOf(before, value)?.verifiedAt !== undefined);
  const credentials = isOpen && !isOutproven && !here.wasUsed ? lacked : [];
  const getsHash = lacksHash && isOpen && !isOutproven;
  const withheld: string[] = lacked.filter((one) => !credentials.includes(one)).map(({ type }) => type);
  if (lacksHash && !getsHash) withheld.push("password");
  if (!isOpen) {
    const lacksBlock = candidate.isForeign && given.state === "inactive" && before.state === "active";
    return { withheld: [...withheld, ...(lacksBlock ? ["state"] : [])] };
  }

  const described = candidate.isForeign ? withProfile(before, given) : before;
  const after = getsHash ? { ...described, passwordHash: hash } : described;
  if (credentials.length === 0 && isDeepStrictEqual(after, before)) return { withheld };
  const fill: Fill = {
    before,
    after,
    identifiers: after.traits === before.traits ? [] : candidate.identifiers.filter((value) => !isOwn(value)),
    credentials: credentials.map((one) => ({ ...one, identity_id: before.id })),
  };
  return { fill, withheld };
}

/** One system's two files each know a part of a person, and only one of them may know that the account is blocked. */
function withProfile(own: Identity, given: Identity): Identity {
  const joined = own.schemaId === given.schemaId ? joinedTraits(own.traits, given.traits) : undefined;
  const traits = isRecord(joined) && !isDeepStrictEqual(joined, own.traits) ? joined : own.traits;
  const addresses = [
    ...own.addresses.map((one) => ({ ...one, verifiedAt: one.verifiedAt ?? addressOf(given, one.value)?.verifiedAt })),
    ...(traits === own.traits ? [] : given.addresses.filter(({ value }) => !addressOf(own, value))),
  ];
  return {
    ...own,
    traits,
    addresses,
    everVerified: own.everVerified || addresses.some(isVerified),
    state: given.state === "inactive" ? given.state : own.state,
    metadataPublic: own.metadataPublic ?? given.metadataPublic,
    metadataAdmin: own.metadataAdmin ?? given.metadataAdmin,
    createdAt: Math.min(own.createdAt, given.createdAt),
  };
}

const lock = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("identities")
    .select("id")
    .where(among(engine, "id", p.json))
    .orderBy("id")
    .forNoKeyUpdate(),
);

/** For PostgreSQL, where the identities can change between a look and a write. */
export async function lockAll(tx: Transaction, ids: string[]): Promise<void> {
  await lock.all(tx, { json: JSON.stringify(ids) });
}

const backdate = statement((q, p: { id: string; at: number }) =>
  q.updateTable("identities").set({ created_at: p.at }).where("id", "=", p.id),
);

const verifyAddress = statement((q, p: { id: string; at: number }) =>
  q.updateTable("addresses").set({ verified_at: p.at }).where("id", "=", p.id),
);

export async function writeFills(tx: Transaction, fills: Fill[]): Promise<void> {
  await insertAddresses(
    tx,
    fills.flatMap(({ before, after: { id, addresses } }) =>
      addresses.map((address, position) => addressRow(id, address, position)).slice(before.addresses.length),
    ),
  );
  await insertIdentifiers(
    tx,
    fills.flatMap(({ after, identifiers }) => identifiers.map((value) => ({ value, identity_id: after.id }))),
  );
  await insertCredentials(
    tx,
    fills.flatMap(({ credentials }) => credentials),
  );
  for (const { before, after } of fills) {
    updateIdentityRow.queue(tx, identityRow(after));
    if (after.createdAt < before.createdAt) backdate.queue(tx, { id: after.id, at: after.createdAt });
    for (const [index, { id, verifiedAt }] of before.addresses.entries()) {
      const at = after.addresses[index]?.verifiedAt;
      if (at !== undefined && verifiedAt === undefined) verifyAddress.queue(tx, { id, at });
    }
  }
}
