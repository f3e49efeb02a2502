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
import type { Db, Engine, Result, Transaction } from "./store.ts";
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

/**
 * Writes a query that is compiled once per engine. It sees stand-ins for the parameters, so it may place them in the
 * query, but cannot compute with them or branch on them.
 */
type Build<Parameters, Row> = (q: Builder, parameters: Parameters, engine: Engine) => Compilable<Row>;

function compiler<Parameters extends object>(build: Build<Parameters, unknown>) {
  const compiled: Partial<Record<Engine, CompiledQuery>> = {};
  return ({ engine }: Db, parameters: Parameters): [sql: string, values: unknown[]] => {
    compiled[engine] ??= build(builders[engine], slots as Parameters, engine).compile();
    const query = compiled[engine];
    const values = query.parameters.map((value) =>
      value instanceof Slot ? (parameters[value.name as keyof Parameters] ?? null) : value,
    );
    return [query.sql, values];
  };
}

export interface Statement<Parameters, Row> {
  all(db: Db, parameters: Parameters): Promise<Row[]>;
  first(db: Db, parameters: Parameters): Promise<Row | undefined>;
  /** Resolves to the number of rows written. */
  run(db: Db, parameters: Parameters): Promise<number>;
  /** Where that number decides nothing. It costs no wait for the database. */
  queue(tx: Transaction, parameters: Parameters, committed?: (rows: Row[]) => void): void;
}

export function statement<Parameters extends object, Row>(
  build: Build<Parameters, Row>,
  reusable: true | "brief" = true,
): Statement<Parameters, Row> {
  const compile = compiler(build);
  const execute = (db: Db, parameters: Parameters) => db.execute<Row>(...compile(db, parameters), reusable);
  return {
    all: async (db, parameters) => (await execute(db, parameters)).rows,
    first: async (db, parameters) => (await execute(db, parameters)).rows[0],
    run: async (db, parameters) => (await execute(db, parameters)).changes,
    queue: (tx, parameters, committed) => tx.queue(...compile(tx, parameters), committed),
  };
}

/** A statement that reads a few rows by an index, and locks none. */
export const briefRead = <Parameters extends object, Row>(
  build: Build<Parameters, Row>,
): Pick<Statement<Parameters, Row>, "all" | "first"> => statement(build, "brief");

export type Guard<Parameters> = (tx: Transaction, parameters: Parameters) => Promise<boolean>;

/**
 * A conditional write, or a check, which nearly always applies to its row, and tells whether it did. `key` is the
 * parameter that names the row. It costs no wait for the database unless it fails.
 */
export function guard<Key extends string, Parameters extends Partial<Record<Key, unknown>>>(
  key: Key,
  build: Build<Parameters, unknown>,
): Guard<Parameters> {
  const compile = compiler(build);
  return (tx, parameters) => tx.guard(...compile(tx, parameters), String(parameters[key]));
}

/** A query whose shape depends on its input. It is compiled on every call. */
export function query<Row>(db: Db, build: (q: Builder, engine: Engine) => Compilable<Row>): Promise<Result<Row>> {
  const { sql, parameters } = build(builders[db.engine], db.engine).compile();
  return db.execute(sql, parameters, false);
}

// Each of these inserts into one table, with the columns of the first row that it is given.

type NewRow<Table extends keyof Tables> = Insertable<Tables[Table]>;

const insertion = <Table extends keyof Tables>(q: Builder, table: Table, row: NewRow<Table>) =>
  q.insertInto(table).values(Object.fromEntries(Object.keys(row).map((name) => [name, new Slot(name)])) as typeof row);

const unlessTaken = <Table extends keyof Tables>(q: Builder, table: Table, row: NewRow<Table>) =>
  insertion(q, table, row).onConflict((conflict) => conflict.doNothing());

/** For rows whose keys are new. */
export function appender<Table extends keyof Tables>(table: Table): (tx: Transaction, row: NewRow<Table>) => void {
  let insert: Statement<object, unknown> | undefined;
  return (tx, row) => {
    insert ??= statement((q) => insertion(q, table, row));
    insert.queue(tx, row);
  };
}

/** Resolves to false, and writes nothing, when a unique index refuses the row. */
export function inserter<Table extends keyof Tables>(table: Table): (db: Db, row: NewRow<Table>) => Promise<boolean> {
  let insert: Statement<object, unknown> | undefined;
  return async (db, row) => {
    insert ??= statement((q) => unlessTaken(q, table, row));
    return (await insert.run(db, row)) > 0;
  };
}

/** The same as a guard, where a refusal is rare. */
export function claimer<Table extends keyof Tables>(
  table: Table,
  key: keyof NewRow<Table> & string,
): Guard<NewRow<Table>> {
  let insert: Guard<NewRow<Table>> | undefined;
  return (tx, row) => {
    insert ??= guard<string, NewRow<Table>>(key, (q) => unlessTaken(q, table, row));
    return insert(tx, row);
  };
}
