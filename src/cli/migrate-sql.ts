import type { DatabaseConfig } from "../config/config.ts";
import { parseDsn } from "../config/resolve/dsn.ts";
import { createLog } from "../monitor/log.ts";
import { SetupError } from "../setup-error.ts";
import { migrate } from "../store/migrate.ts";
import { describeDatabase, openStore } from "../store/open.ts";
import { type ConfigOptions, configFrom } from "./config-options.ts";

export async function migrateSql(
  options: ConfigOptions,
  dsn: string | undefined,
  { newInstallation = false },
): Promise<void> {
  // Kratos has these two as commands, and here they would be read as a DSN.
  if (dsn === "status") throw new SetupError('"countersign doctor" lists the migrations that are pending.');
  if (dsn === "down") throw new SetupError("Migrations cannot be undone. To go back, restore a backup.");
  const database = await databaseOf(options, dsn ?? process.env.DSN);
  const store = await openStore(database, createLog({ level: "warn", format: "text" }), { newInstallation });
  try {
    for (const name of await migrate(store, Date.now())) console.log(`Applied ${name}`);
    console.log(`Up to date: ${describeDatabase(database)}.`);
  } finally {
    await store.close();
  }
}

/** A DSN alone is enough, so that a deployment's migration step needs no other secret. */
async function databaseOf(options: ConfigOptions, dsn: string | undefined): Promise<DatabaseConfig> {
  if (!dsn) return (await configFrom(options, ["database"])).database;
  const parsed = parseDsn(dsn, process.env);
  if (!parsed.ok) throw new SetupError(`The DSN ${parsed.problem}`);
  return parsed.value;
}
