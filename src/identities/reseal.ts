import type { Config } from "../config/config.ts";
import { createKeys, type Keys } from "../keys/keys.ts";
import type { Log } from "../monitor/log.ts";
import type { Chore } from "../store/housekeeping.ts";
import { statement } from "../store/statement.ts";
import type { Store } from "../store/store.ts";
import { sealedCredentials } from "./sealed-credentials.ts";

const BATCH = 100;

const replace = statement((q, p: { id: string; from: string; to: string }) =>
  q.updateTable("credentials").set({ sealed: p.to }).where("id", "=", p.id).where("sealed", "=", p.from),
);

/**
 * A credential's secret is kept for years, and would keep the config's old secrets with it. So a server that has several
 * goes through the credentials once, and seals under the lasting one what is under another.
 */
export function resealCredentials(needs: { config: Config; store: Store; keys: Keys; log: Log }): Chore[] {
  const { config, store, keys, log } = needs;
  if (config.secrets.length < 2) return [];
  const newest = createKeys([config.lastingSecret]);
  let after: string | undefined = "";
  const counts = { resealed: 0, unreadable: 0 };
  async function run(): Promise<boolean> {
    if (after === undefined) return false;
    const { rows, next } = await sealedCredentials(store.read, after, BATCH);
    const stale = rows.flatMap(({ id, sealed: from }) =>
      newest.open("credential", from) !== undefined ? [] : [{ id, from, secret: keys.open("credential", from) }],
    );
    const opened = stale.filter(({ secret }) => secret !== undefined);
    // Each is a write of its own, as one that locked several rows could deadlock with a change to their identity.
    await Promise.all(
      opened.map(({ id, from, secret }) =>
        store.write(async (tx) => replace.queue(tx, { id, from, to: keys.seal("credential", secret) })),
      ),
    );
    counts.resealed += opened.length;
    counts.unreadable += stale.length - opened.length;
    after = next;
    if (after !== undefined) return true;
    if (counts.unreadable > 0) log.warn(counts, "some credentials are sealed under a secret that the config lacks");
    else log.info(counts, "no credential needs an older secret");
    return false;
  }
  return [{ table: "credentials", run }];
}
