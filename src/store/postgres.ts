import type { Log } from "../monitor/log.ts";
import { connector, type PostgresConfig } from "./postgres-connect.ts";
import { openLink, persistently } from "./postgres-link.ts";
import { type Placement, quoted } from "./postgres-schema.ts";
import { shared } from "./postgres-sharing.ts";
import { openSignals } from "./postgres-signals.ts";
import { postgresWriter } from "./postgres-transaction.ts";
import { type Db, type Result, type Store, StoreUnavailable } from "./store.ts";

export function openPostgres(database: PostgresConfig, log: Log, placement?: Placement): Store {
  const connect = connector(database);
  const link = openLink(connect, database.maxConnections, log, placement && quoted(placement.schema));
  const readShared = shared(link, "read");
  let failedWrites = 0;

  const read: Db = {
    engine: "postgres",
    async execute<Row>(sql: string, parameters: readonly unknown[], reusable: boolean | "brief") {
      const steps = [{ sql, parameters, reusable: Boolean(reusable), reads: true }];
      const run = () => (reusable === "brief" ? readShared(steps) : link.run("read", "free", () => steps));
      return (await persistently(run))[0] as Result<Row>;
    },
  };
  const signals = openSignals(connect, read);
  const write = postgresWriter(link, read, signals.send);

  return {
    read,
    write: (work) =>
      write(work).catch((error) => {
        if (error instanceof StoreUnavailable) failedWrites++;
        throw error;
      }),
    distance: link.distance,
    failedWrites: () => failedWrites,
    askedSchema: placement?.asked,
    listen: signals.listen,
    async close() {
      await signals.close();
      await link.close();
    },
  };
}
