import pg from "pg";
import { SECOND } from "../clock.ts";
import type { DatabaseConfig } from "../config/config.ts";

export type PostgresConfig = DatabaseConfig & { kind: "postgres" };

/** Opens one more connection, within the time that the DSN allows. */
export type Connect = () => Promise<pg.Client>;

const CONNECT_LIMIT = 5 * SECOND;

export function connector({ url }: PostgresConfig): Connect {
  return async () => {
    const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: CONNECT_LIMIT, keepAlive: true });
    // A connection that breaks fails its statement, and also emits an event that would end the process.
    client.on("error", () => {});
    await client.connect();
    return client;
  };
}
