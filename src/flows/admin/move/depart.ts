import { dropMoved, movedAfter } from "../../../identities/moved.ts";
import type { KratosDatabase } from "../../../identities/transfer/kratos/database.ts";
import type { Db, Transaction } from "../../../store/store.ts";
import type { ProofCore } from "../../proof/purpose.ts";
import { eraseLocked } from "../erase.ts";
import { followSignOuts } from "./follow-sessions.ts";
import { isUnchanged, standingOf } from "./standing.ts";

const PAGE = 5000;

/** The ids of those that came from this database and are no longer in it, and how many came in all. */
export async function departedFrom(kratos: KratosDatabase, db: Db): Promise<{ gone: string[]; came: number }> {
  const pages = kratos.ids();
  const gone: string[] = [];
  let theirs = { ids: new Set<string>(), last: "" as string | undefined };
  let came = 0;
  for (let after: string | undefined = ""; after !== undefined; ) {
    const ours: string[] = await movedAfter(db, kratos.source, after, PAGE);
    for (const id of ours) {
      while (theirs.last !== undefined && theirs.last < id) {
        const page: string[] = (await pages.next()).value ?? [];
        theirs = { ids: new Set(page), last: page.at(-1) };
      }
      if (!theirs.ids.has(id)) gone.push(id);
    }
    came += ours.length;
    after = ours.at(-1);
  }
  return { gone, came };
}

/** Deletes an identity that Kratos has deleted. If it has changed here, only its sessions from there end. */
export async function depart(tx: Transaction, core: ProofCore, id: string) {
  const standing = await standingOf(tx, core, id);
  if (standing && !isUnchanged(standing)) {
    await followSignOuts(tx, core, id, standing.seen, []);
    return { identity: standing.identity, isKept: true };
  }
  if (standing) await eraseLocked(tx, core, standing.identity);
  dropMoved(tx, id);
  return standing && { identity: standing.identity, isKept: false };
}
