import { among } from "../../store/batch.ts";
import { type Builder, statement } from "../../store/statement.ts";
import type { Db } from "../../store/store.ts";
import { selectIdentities } from "../find.ts";
import type { Identity } from "../identity.ts";
import { identityFromRows, type JoinedRow } from "../rows.ts";
import { IS_UNVERIFIED } from "./walks.ts";

/** The rows of one identity stand together. */
function identitiesFromRows(rows: JoinedRow[]): Identity[] {
  const groups = new Map<string, JoinedRow[]>();
  for (const row of rows) groups.set(row.id, [...(groups.get(row.id) ?? []), row]);
  return [...groups.values()].flatMap((group) => identityFromRows(group) ?? []);
}

const ordered = (q: Builder) => selectIdentities(q).orderBy("identities.id");

interface Page {
  after: string;
  limit: number;
  offset: number;
}

const idsAfter = (q: Builder, page: Page) =>
  q
    .selectFrom("identities")
    .select("id")
    .where("id", ">", page.after)
    .orderBy("id")
    .limit(page.limit)
    .offset(page.offset);

const everyone = statement((q, p: Page) => ordered(q).where("identities.id", "in", idsAfter(q, p)));

const byPrefix = statement((q, p: Page & { from: string; until: string }) => {
  const matching = q
    .selectFrom("identifiers")
    .select("identity_id")
    .where("value", ">=", p.from)
    .where("value", "<", p.until);
  return ordered(q).where("identities.id", "in", idsAfter(q, p).where("id", "in", matching));
});

/** In the order of their ids. With a `prefix`, only those that have an identifier which begins with it. */
export async function listIdentities(
  db: Db,
  { after = "", limit, offset = 0, prefix }: Partial<Page> & { limit: number; prefix?: string | undefined },
): Promise<Identity[]> {
  const page = { after, limit, offset };
  const rows =
    prefix === undefined
      ? await everyone.all(db, page)
      : await byPrefix.all(db, { ...page, from: prefix, until: `${prefix}\u{10ffff}` });
  return identitiesFromRows(rows);
}

const byIds = statement((q, p: { json: string }, engine) => ordered(q).where(among(engine, "identities.id", p.json)));

export async function findIdentities(db: Db, ids: string[]): Promise<Identity[]> {
  return identitiesFromRows(await byIds.all(db, { json: JSON.stringify(ids) }));
}

const byExternalId = statement((q, p: { externalId: string }) =>
  selectIdentities(q).where("external_id", "=", p.externalId),
);

export async function findByExternalId(db: Db, externalId: string): Promise<Identity | undefined> {
  // PostgreSQL refuses to compare with a NUL.
  return externalId.includes("\0") ? undefined : identityFromRows(await byExternalId.all(db, { externalId }));
}

const count = statement((q) => q.selectFrom("identities").select((eb) => eb.fn.countAll<number>().as("total")));

const countUpTo = statement((q, p: { most: number }) =>
  q
    .selectFrom(q.selectFrom("identities").select("id").limit(p.most).as("some"))
    .select((eb) => eb.fn.countAll<number>().as("total")),
);

/** Counting reads them all, unless it may stop at `most`. */
export async function countIdentities(db: Db, most?: number): Promise<number> {
  return (await (most === undefined ? count.first(db, {}) : countUpTo.first(db, { most })))?.total ?? 0;
}

const unverifiedByIds = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("addresses")
    .select("identity_id")
    .where(among(engine, "identity_id", p.json))
    .where(IS_UNVERIFIED),
);

/** The ids of those that have an address to verify. */
export async function unverifiedAmong(db: Db, ids: string[]): Promise<Set<string>> {
  return new Set((await unverifiedByIds.all(db, { json: JSON.stringify(ids) })).map(({ identity_id }) => identity_id));
}

const identifiersByIds = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("identifiers")
    .selectAll()
    .where(among(engine, "identity_id", p.json))
    .orderBy("value"),
);

/** Reads the identifiers of many identities at once, and resolves to the way to look each one's up. */
export async function identifiersOfAll(db: Db, identities: Identity[]): Promise<(identity: Identity) => string[]> {
  const found = new Map(identities.map(({ id }): [string, string[]] => [id, []]));
  const rows = await identifiersByIds.all(db, { json: JSON.stringify([...found.keys()]) });
  for (const { identity_id, value } of rows) found.get(identity_id)?.push(value);
  return ({ id }) => found.get(id) ?? [];
}
