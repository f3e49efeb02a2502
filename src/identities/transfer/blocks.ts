import { statement } from "../../store/statement.ts";
import type { Transaction } from "../../store/store.ts";
import { hasSignedIn } from "../activity.ts";
import { findIdentities } from "../admin/list.ts";
import { credentialTypesOf } from "../credentials.ts";
import { isFactor } from "../factors/types.ts";
import { byExternalIds } from "./known.ts";
import type { Account } from "./row.ts";
import { isSameByOldId } from "./same-person.ts";

/** Somebody whom another system has blocked, or guarded by a factor that cannot come over. */
export interface Block {
  account: Account;
  address: string | undefined;
}

const whileUnchanged = (values: { state: "inactive" } | { password_hash: null }) =>
  statement((q, p: { id: string }) =>
    q.updateTable("identities").set(values).where("id", "=", p.id).where("revision", "=", 0),
  );

const deactivate = whileUnchanged({ state: "inactive" });
/** Unlike a deactivation, a later import can undo it. */
const dropPassword = whileUnchanged({ password_hash: null });

/** Shuts the identities that other files have made of them, unless those were changed here. */
export async function writeBlocks(tx: Transaction, blocks: Block[]): Promise<void> {
  const byOldId = new Map(blocks.flatMap((block) => block.account.ids.map((id) => [id, block] as const)));
  const ids = (await byExternalIds.all(tx, { json: JSON.stringify([...byOldId.keys()]) })).map(({ id }) => id);
  for (const holder of await findIdentities(tx, ids)) {
    const { account, address } = byOldId.get(holder.externalId ?? "") as Block;
    if (!isSameByOldId(holder, address)) continue;
    if (account.isBlocked) deactivate.queue(tx, holder);
    else if (!(await hasSignedIn(tx, holder.id)) && !(await hasFactor(tx, holder.id))) dropPassword.queue(tx, holder);
  }
}

const hasFactor = async (tx: Transaction, id: string): Promise<boolean> =>
  (await credentialTypesOf(tx, id)).some((type) => isFactor({ type }));
