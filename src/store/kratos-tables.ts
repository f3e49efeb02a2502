import type { DatabaseConfig } from "../config/config.ts";
import { SetupError } from "../setup-error.ts";
import { LEDGER } from "./contents.ts";
import type { Engine } from "./store.ts";

/** Every version of Kratos has it. */
export const KRATOS_TABLE = "identity_credential_types";

/** Each finds a row where our tables would go if Kratos's are there, and ours are not. */
export const FINDS_KRATOS: Record<Engine, string> = {
  sqlite: `select 1 from sqlite_master where name = '${KRATOS_TABLE}'
    and not exists (select 1 from sqlite_master where name = '${LEDGER}')`,
  postgres: `select 1 from pg_tables where schemaname = current_schema() and tablename = '${KRATOS_TABLE}'
    and not exists (select 1 from pg_tables where schemaname = current_schema() and tablename = '${LEDGER}')`,
};

/** Nothing has been written to it. */
export class HeldByKratos extends SetupError {
  constructor(readonly database: DatabaseConfig) {
    super(
      'The database holds the tables of Ory Kratos. Give Countersign one of its own, and bring everyone over with "countersign identities import" and this DSN.',
    );
  }
}
