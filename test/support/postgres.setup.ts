import { startPostgres } from "../../bench/support/postgres.ts";
import { OFF_DISK } from "./off-disk.ts";

const SETTINGS = ["fsync=off", "max_connections=300", "max_wal_size=256MB"];

/** One PostgreSQL for the whole run. Each test makes a database of its own in it. */
export default async function setup(project) {
  const flags = SETTINGS.flatMap((setting) => ["-c", setting]);
  const postgres = await startPostgres(flags, OFF_DISK);
  project.provide("postgresUrl", postgres.url);
  return () => postgres.remove();
}
