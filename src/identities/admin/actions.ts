import { among } from "../../store/batch.ts";
import { inserter, statement } from "../../store/statement.ts";
import type { Db, Transaction } from "../../store/store.ts";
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

const concerning = statement((q, p: { identityId: string | undefined; json: string; limit: number }, engine) =>
  q
    .selectFrom("operator_actions")
    .selectAll()
    .where((row) => row.or([row("identity_id", "=", p.identityId as string), among(engine, "address", p.json)]))
    .orderBy("serial", "desc")
    .limit(p.limit),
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

const erase = statement((q, p: { identityId: string | undefined; json: string }, engine) =>
  q
    .deleteFrom("operator_actions")
    .where((row) => row.or([row("identity_id", "=", p.identityId as string), among(engine, "address", p.json)])),
);

export async function eraseActions(tx: Transaction, { identityId, addresses }: Subject): Promise<void> {
  await erase.run(tx, { identityId, json: JSON.stringify(addresses) });
}
