import { createHash } from "node:crypto";
import pg from "pg";
import { SECOND } from "../clock.ts";
import { rowMaker } from "./row-maker.ts";
import type { Result } from "./store.ts";

export interface Step {
  sql: string;
  parameters: readonly unknown[];
  reusable: boolean;
  /** Set where its rows are wanted. */
  reads?: boolean;
}

interface Field {
  name: string;
  dataTypeID: number;
}

type Parse = (text: unknown) => unknown;

interface Prepared {
  name: string;
  /** Known to exist on the server. */
  parsed: boolean;
  toRow?: (values: (string | null)[]) => unknown;
}

export interface Connection {
  client: pg.Client;
  /** By their text. Undefined behind a pooler, where the next transaction may get another connection of the server's. */
  prepared: Map<string, Prepared> | undefined;
}

/** What the server answered to the step at this index. The steps after it have not run. */
export class StepFailed extends Error {
  constructor(
    readonly index: number,
    override readonly cause: pg.DatabaseError,
  ) {
    super(cause.message);
  }
}

const GREETING_LIMIT = 10 * SECOND;

/** A pooler greets its clients with a process id of its own making, as it has to route their requests to cancel. */
export async function isPooled(client: pg.Client): Promise<boolean> {
  const step = { sql: "select pg_backend_pid() as id", parameters: [], reusable: false, reads: true };
  const [result] = await send({ client, prepared: undefined }, [step], GREETING_LIMIT);
  const { id } = (result as Result<unknown>).rows[0] as { id: number };
  return id !== (client as pg.Client & { processID: number }).processID;
}

// Times and counts are 64-bit columns whose values fit a number.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.NUMERIC, Number);

const rowReader = (fields: Field[]) =>
  rowMaker<string>(fields.map(({ name, dataTypeID }) => ({ name, parse: types.getTypeParser(dataTypeID) as Parse })));

const { prepareValue } = (pg as typeof pg & { utils: { prepareValue(value: unknown): string } }).utils;

function statementFor({ prepared }: Connection, { sql, reusable }: Step): Prepared {
  if (!prepared || !reusable) return { name: "", parsed: false };
  // Named by its text, so that a name cannot mean two things even behind a pooler that has gone unnoticed.
  const known = prepared.get(sql) ?? { name: createHash("sha1").update(sql).digest("base64url"), parsed: false };
  prepared.set(sql, known);
  return known;
}

/**
 * Sends the steps in one piece, and waits once. Outside a `begin`, they are one transaction. The driver's own pipeline
 * ends a transaction after each statement, and describes its rows again each time. A `limit` of 0 is none.
 */
export function send(connection: Connection, steps: Step[], limit: number): Promise<Result<unknown>[]> {
  const statements = steps.map((step) => statementFor(connection, step));
  const results: Result<unknown>[] = [];
  const current = () => statements[results.length] as Prepared;
  let rows: unknown[] = [];

  function submit(wire: pg.Connection): void {
    const begun = new Set<Prepared>();
    wire.stream.cork();
    for (const [index, { sql, parameters, reads }] of steps.entries()) {
      const statement = statements[index] as Prepared;
      const { name } = statement;
      if (!statement.parsed && !begun.has(statement)) {
        // A step that failed may have left it there.
        if (name) wire.close({ type: "S", name }, true);
        wire.parse({ name, text: sql, types: [] }, true);
        begun.add(statement);
      }
      wire.bind({ statement: name, values: parameters as string[], valueMapper: prepareValue }, true);
      if (reads && !statement.toRow) wire.describe({ type: "P" }, true);
      wire.execute(null, true);
    }
    wire.sync();
    wire.stream.uncork();
  }

  function complete({ text = "" }: { text?: string }): void {
    current().parsed = true;
    results.push({ rows, changes: Number(text.slice(text.lastIndexOf(" "))) || 0 });
    rows = [];
  }

  return new Promise((resolve, reject) => {
    const timer =
      limit > 0 ? setTimeout(() => reject(new Error("the database did not answer in time")), limit) : undefined;
    const pipeline = {
      submit,
      handleRowDescription({ fields }: { fields: Field[] }) {
        current().toRow = rowReader(fields);
      },
      handleDataRow({ fields }: { fields: (string | null)[] }) {
        if (steps[results.length]?.reads) rows.push(current().toRow?.(fields));
      },
      handleCommandComplete(message: { text: string }) {
        // The limit is on silence, and a long pipeline answers in pieces.
        if (results.length % 100 === 99) timer?.refresh();
        complete(message);
      },
      handleEmptyQuery: () => complete({}),
      handleReadyForQuery() {
        clearTimeout(timer);
        resolve(results);
      },
      handleError(error: Error) {
        clearTimeout(timer);
        reject(error instanceof pg.DatabaseError ? new StepFailed(results.length, error) : error);
      },
    };
    connection.client.query(pipeline);
  });
}
