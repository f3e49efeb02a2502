import {
  type Compilable,
  type CompiledQuery,
  DummyDriver,
  type Insertable,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import type { Db, Engine, Result } from "./store.ts";
import type { Tables } from "./tables/tables.ts";

export type Builder = Kysely<Tables>;

// Kysely only writes the SQL. Our own drivers run it, as they share commits and keep statements prepared.
const builders: Record<Engine, Builder> = {
  sqlite: new Kysely({
    dialect: {
      createAdapter: () => new SqliteAdapter(),
      createDriver: () => new DummyDriver(),
      createIntrospector: (db) => new SqliteIntrospector(db),
      createQueryCompiler: () => new SqliteQueryCompiler(),
    },
  }),
  postgres: new Kysely({
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createDriver: () => new DummyDriver(),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createQueryCompiler: () => new PostgresQueryCompiler(),
    },
  }),
};

class Slot {
  constructor(readonly name: string) {}
}

const slots = new Proxy({}, { get: (_, name) => new Slot(String(name)) });

export interface Statement<Parameters, Row> {
  all(db: Db, parameters: Parameters): Promise<Row[]>;
  first(db: Db, parameters: Parameters): Promise<Row | undefined>;
  /** Resolves to the number of rows written. */
  run(db: Db, parameters: Parameters): Promise<number>;
}

/**
 * A query that is compiled once per engine. `build` sees stand-ins for the parameters, so it may place them in the
 * query, but cannot compute with them or branch on them.
 */
export function statement<Parameters extends object, Row>(
  build: (q: Builder, parameters: Parameters, engine: Engine) => Compilable<Row>,
): Statement<Parameters, Row> {
  const compiled: Partial<Record<Engine, CompiledQuery<Row>>> = {};
  function execute(db: Db, parameters: Parameters): Promise<Result<Row>> {
    compiled[db.engine] ??= build(builders[db.engine], slots as Parameters, db.engine).compile();
    const query = compiled[db.engine] as CompiledQuery<Row>;
    const values = query.parameters.map((value) =>
      value instanceof Slot ? (parameters[value.name as keyof Parameters] ?? null) : value,
    );
    return db.execute(query.sql, values, true);
  }
  return {
    all: async (db, parameters) => (await execute(db, parameters)).rows,
    first: async (db, parameters) => (await execute(db, parameters)).rows[0],
    run: async (db, parameters) => (await execute(db, parameters)).changes,
  };
}

/** A query whose shape depends on its input. It is compiled on every call. */
export function query<Row>(db: Db, build: (q: Builder, engine: Engine) => Compilable<Row>): Promise<Result<Row>> {
  const { sql, parameters } = build(builders[db.engine], db.engine).compile();
  return db.execute(sql, parameters, false);
}

/**
 * Inserts into one table, with the columns of the first row that it is given. Resolves to false, and writes nothing,
 * when a unique index refuses the row.
 */
export function inserter<Table extends keyof Tables>(
  table: Table,
): (db: Db, row: Insertable<Tables[Table]>) => Promise<boolean> {
  let insert: Statement<object, unknown> | undefined;
  return async (db, row) => {
    insert ??= statement((q) =>
      q
        .insertInto(table)
        .values(Object.fromEntries(Object.keys(row).map((column) => [column, new Slot(column)])) as typeof row)
        .onConflict((conflict) => conflict.doNothing()),
    );
    return (await insert.run(db, row)) > 0;
  };
}
