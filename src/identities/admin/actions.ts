import { sql } from "kysely";
import { among } from "../../store/batch.ts";
import { inserter, statement } from "../../store/statement.ts";
import type { Db, Engine, Transaction } from "../../store/store.ts";
import type { ActionName } from "../../store/tables/identities.ts";

/** What an operator did in the console: to an identity, to an address, or to an identity's address. */
export interface Action {
  action: ActionName;
  identityId?: string | undefined;
  address?: string | undefined;
  /** Names and counts only, never a trait's value. */
  detail?: string | undefined;
}

export type LoggedAction = Action & { at: number };

const insert = inserter("operator_actions");

export async function recordAction(tx: Transaction, { action, identityId, address, detail }: Action, at: number) {
  await insert(tx, { action, identity_id: identityId, address, detail, at });
}

interface Subject {
  identityId: string | undefined;
  addresses: string[];
}

type Named = { identityId: string | undefined; json: string };

/** What was done to an address while another identity had it is part of that one's history. */
const isAbout = (engine: Engine, { identityId, json }: Named) =>
  sql<boolean>`(identity_id = ${identityId} or (identity_id is null and ${among(engine, "address", json)}))`;

const concerning = statement((q, p: Named & { limit: number }, engine) =>
  q.selectFrom("operator_actions").selectAll().where(isAbout(engine, p)).orderBy("serial", "desc").limit(p.limit),
);

/** What was done to the identity or to any of the addresses, newest first. */
export async function actionsOn(db: Db, { identityId, addresses }: Subject, limit: number): Promise<LoggedAction[]> {
  const rows = await concerning.all(db, { identityId, json: JSON.stringify(addresses), limit });
  return rows.map(({ action, identity_id, address, detail, at }) => ({
    action,
    identityId: identity_id ?? undefined,
    address: address ?? undefined,
    detail: detail ?? undefined,
    at,
  }));
}

const erase = statement((q, p: Named, engine) => q.deleteFrom("operator_actions").where(isAbout(engine, p)));

const blank = statement((q, p: Named, engine) =>
  q
    .updateTable("operator_actions")
    .set({ address: null })
    .where(among(engine, "address", p.json)),
);

/** Another identity's entries stay, without the addresses. */
export async function eraseActions(tx: Transaction, { identityId, addresses }: Subject): Promise<void> {
  for (const step of [erase, blank]) await step.run(tx, { identityId, json: JSON.stringify(addresses) });
}
