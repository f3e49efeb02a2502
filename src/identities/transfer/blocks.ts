import { statement } from "../../store/statement.ts";
import type { Transaction } from "../../store/store.ts";
import { findIdentities } from "../admin/list.ts";
import { byExternalIds } from "./known.ts";
import { isSameByOldId } from "./same-person.ts";

/** Somebody whom another system has blocked, by a row that was refused. */
export interface Block {
  oldIds: string[];
  address: string | undefined;
}

const deactivate = statement((q, p: { id: string }) =>
  q.updateTable("identities").set({ state: "inactive" }).where("id", "=", p.id).where("revision", "=", 0),
);

/** Deactivates the identities that other files have made of them, unless those were changed here. */
export async function writeBlocks(tx: Transaction, blocks: Block[]): Promise<void> {
  const addresses = new Map(blocks.flatMap(({ oldIds, address }) => oldIds.map((id) => [id, address] as const)));
  const ids = (await byExternalIds.all(tx, { json: JSON.stringify([...addresses.keys()]) })).map(({ id }) => id);
  for (const holder of await findIdentities(tx, ids)) {
    if (isSameByOldId(holder, addresses.get(holder.externalId ?? ""))) deactivate.queue(tx, { id: holder.id });
  }
}
