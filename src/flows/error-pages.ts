import { charge } from "../challenges/budgets.ts";
import { isId, newId } from "../keys/random.ts";
import { inserter, statement } from "../store/statement.ts";
import type { Caller, Core, Needs } from "./kernel/core.ts";

/** An error that waits to be fetched by the page that a browser was sent to. */
export interface StoredError<Body> {
  id: string;
  /** The digest of the CSRF cookie of the browser that met it. */
  csrf: string | undefined;
  body: Body;
  createdAt: number;
}

const insert = inserter("flow_errors");

/** Resolves to the error's id, or to undefined when the client has used up its budget. */
export function storeError(core: Core, caller: Caller, body: unknown): Promise<string | undefined> {
  const browser = caller.csrf && core.keys.digest("csrf", caller.csrf);
  return core.store.write(async (tx) => {
    if ((await charge(tx, core, "flows_per_client", caller.client)) > 0) return undefined;
    const id = newId();
    await insert(tx, { id, browser, error: JSON.stringify(body), created_at: core.now() });
    return id;
  });
}

const byId = statement((q, p: { id: string }) => q.selectFrom("flow_errors").selectAll().where("id", "=", p.id));

export async function findError<Body>(
  { store }: Needs<"store">,
  id: string | undefined,
): Promise<StoredError<Body> | undefined> {
  const row = id !== undefined && isId(id) ? await byId.first(store.read, { id }) : undefined;
  return row && { id: row.id, csrf: row.browser ?? undefined, body: JSON.parse(row.error), createdAt: row.created_at };
}
