import { startPostgres } from "../../bench/support/postgres.ts";

/** One PostgreSQL for the whole run. Each test makes a database of its own in it. */
export default async function setup(project) {
  const postgres = await startPostgres(["-c", "fsync=off", "-c", "max_connections=300"]);
  project.provide("postgresUrl", postgres.url);
  return () => postgres.remove();
}
