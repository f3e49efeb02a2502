import { resolve } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import type { DatabaseConfig } from "../config.ts";
import { parsePostgresDsn } from "./postgres-dsn.ts";
import type { Environment } from "./reading.ts";
import type { Parsed } from "./server-uri.ts";

const FORMS = "postgres://user:password@host:5432/database or sqlite:///path/to/file.sqlite";

export function parseDsn(written: string, env: Environment = {}): Parsed<DatabaseConfig> {
  const dsn = written.trim();
  if (dsn === "memory" || dsn === ":memory:") return { ok: true, value: { kind: "memory" }, warnings: [] };
  if (/^(postgres(ql)?:\/\/|\w+\s*=)/i.test(dsn)) return parsePostgresDsn(dsn, env);
  if (/^sqlite3?:/i.test(dsn)) return parseSqlite(dsn.replace(/^sqlite3?:(\/\/)?(file:)?/i, ""));
  if (/^[^:@=]+\.(db|sqlite3?)$/i.test(dsn)) return parseSqlite(dsn);
  if (/^(mysql|cockroach|cockroachdb|crdb):/i.test(dsn)) {
    const move = 'Bring the identities along with "countersign identities import".';
    return { ok: false, problem: `names MySQL or CockroachDB, which are not supported. Use ${FORMS}. ${move}` };
  }
  return { ok: false, problem: `must look like ${FORMS}.` };
}

function parseSqlite(location: string): Parsed<DatabaseConfig> {
  const [path = "", search] = location.split("?", 2);
  const query = new URLSearchParams(search);
  if (path === ":memory:" || query.get("mode") === "memory") return parseDsn("memory");
  if (path === "" || path.endsWith("/")) return { ok: false, problem: `names no file. It must look like ${FORMS}.` };
  if (query.get("mode") === "ro") return { ok: false, problem: "has mode=ro, but the server must write. Remove it." };
  const tuned = [...query.keys()].some((name) => name !== "_fk" && name !== "mode");
  return {
    ok: true,
    value: { kind: "sqlite", file: resolve(percentDecode(path).replace(/^\/(?=[a-z]:)/i, "")) },
    warnings: tuned
      ? ["has parameters that are ignored: SQLite always runs with WAL, full sync and foreign keys."]
      : [],
  };
}
