import { setFlagsFromString } from "node:v8";
import type { Config } from "../config/config.ts";
import type { Services } from "../http/context.ts";
import { openServices } from "../server.ts";
import { SetupError } from "../setup-error.ts";

/** The services, on a store that suits large writes. The caller closes it. */
export async function openToImport(config: Config, { dryRun }: { dryRun?: boolean }): Promise<Services> {
  if (config.database.kind === "memory" && !dryRun) {
    throw new SetupError('With "dsn: memory" the identities would be gone when this command ends. Name a database.');
  }
  // Every batch becomes garbage in the old generation, which V8 would let grow to four times what is alive.
  setFlagsFromString("--heap-growing-percent=50");
  const services = await openServices(config, { logOutput: process.stderr, dryRun });
  if (dryRun || config.database.kind !== "sqlite") return services;
  await services.store.close();
  const { openBulkSqlite } = await import("../store/sqlite-bulk.ts");
  return { ...services, store: openBulkSqlite(config.database.file) };
}
