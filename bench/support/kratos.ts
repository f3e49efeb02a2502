import Database from "better-sqlite3";
import pg from "pg";

// A stand-in for a Kratos database. It has the columns that an import reads, and an index on each row's owner.

const DATED = "created_at:timestamp updated_at:timestamp";

const TABLES = {
  networks: "created_at:timestamp",
  identities: `nid:uuid schema_id state traits:jsonb metadata_public:jsonb metadata_admin:jsonb external_id
    organization_id:uuid state_changed_at:timestamp ${DATED}`,
  identity_verifiable_addresses: `identity_id:uuid via value verified:boolean verified_at:timestamp status ${DATED}`,
  identity_credential_types: "name",
  identity_credentials: `identity_id:uuid identity_credential_type_id:uuid config:jsonb version:integer ${DATED}`,
  identity_credential_identifiers: "identity_credential_id:uuid identifier",
  sessions: `identity_id:uuid token logout_token active:boolean aal authentication_methods:jsonb
    authenticated_at:timestamp expires_at:timestamp ${DATED}`,
  session_devices: "session_id:uuid ip_address user_agent location created_at:timestamp",
  courier_messages: "nid:uuid status:integer",
};

const OWNERS = ["identity_id", "identity_credential_id", "session_id"];

export type Table = keyof typeof TABLES;
export type Row = Record<string, string | number | null | undefined>;

export interface KratosStandIn {
  run(sql: string): Promise<unknown>;
  /** A value for a column that the table lacks is dropped. */
  insert(table: Table, rows: Row[]): Promise<void>;
  close(): Promise<unknown>;
}

/** Makes the tables in an empty database, `without` the columns and tables that an earlier version lacked. */
export async function createKratos(dsn: string, without: string[] = []): Promise<KratosStandIn> {
  const sqlite = dsn.startsWith("sqlite") ? new Database(dsn.replace("sqlite://", "")) : undefined;
  const client = sqlite ? undefined : new pg.Client(dsn);
  await client?.connect();
  sqlite?.exec("pragma synchronous = off; pragma cache_size = -400000");
  const run = async (sql: string) => sqlite?.exec(sql) ?? client?.query(sql);
  const columnsOf = (table: Table) =>
    ["id:uuid", ...TABLES[table].split(/\s+/)]
      .map((column) => column.split(":") as [name: string, type?: string])
      .filter(([name]) => !without.includes(name));

  for (const table of (Object.keys(TABLES) as Table[]).filter((name) => !without.includes(name))) {
    const columns = columnsOf(table).map(([name, type = "text"]) => `${name} ${sqlite ? "text" : type}`);
    await run(`create table ${table} (${columns.join()}, primary key (id))`);
    const [owner] = columnsOf(table).find(([name]) => OWNERS.includes(name)) ?? [];
    if (owner) await run(`create index ${table}_owner on ${table} (${owner})`);
  }
  return {
    run,
    async insert(table, rows) {
      if (without.includes(table)) return;
      const values = columnsOf(table).map(
        ([name, type = "text"]) => `cast(value ->> '${name}' as ${sqlite ? "text" : type})`,
      );
      const sql = `insert into ${table} select ${values.join()} from ${sqlite ? "json_each(?)" : "json_array_elements($1)"}`;
      if (sqlite) sqlite.prepare(sql).run(JSON.stringify(rows));
      else await client?.query(sql, [JSON.stringify(rows)]);
    },
    close: async () => sqlite?.close() ?? client?.end(),
  };
}
