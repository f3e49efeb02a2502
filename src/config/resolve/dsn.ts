import { resolve } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import type { DatabaseConfig } from "../config.ts";
import { isLoopback } from "../loopback.ts";
import { searchPathOf } from "./search-path.ts";
import { ENCODING_HINT, type Parsed, parseServerUri } from "./server-uri.ts";

const FORMS = "postgres://user:password@host:5432/database or sqlite:///path/to/file.sqlite";
const DEFAULT_CONNECTIONS = 20;

export function parseDsn(written: string): Parsed<DatabaseConfig> {
  const dsn = written.trim();
  if (dsn === "memory" || dsn === ":memory:") return { ok: true, value: { kind: "memory" }, warnings: [] };
  if (/^postgres(ql)?:\/\//i.test(dsn)) return parsePostgres(dsn);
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

function parsePostgres(dsn: string): Parsed<DatabaseConfig> {
  // libpq allows a user without a host, as in `user@/db?host=/run/postgresql`. A URL does not.
  const url = parseServerUri(dsn.replace(/^([^/]+\/\/[^/]*@)\/(?=.*[?&]host=)/, "$1localhost/"))?.url;
  if (!url) return { ok: false, problem: `must look like ${FORMS}, with one host. ${ENCODING_HINT}` };
  const query = url.searchParams;
  const connections = query.get("max_conns") ?? query.get("pool_max_conns") ?? `${DEFAULT_CONNECTIONS}`;
  if (!/^[1-9]\d{0,3}$/.test(connections)) return { ok: false, problem: "must give max_conns as a number above 0." };
  if (!searchPathOf(url)) {
    return { ok: false, problem: 'must give search_path as names between commas, such as auth or "My App",public.' };
  }

  const warnings: string[] = [];
  for (const name of new Set(query.keys())) {
    if (!/^(pool_[a-z_]+|max_(conns|idle_conns|conn_lifetime|conn_idle_time))$/.test(name)) continue;
    if (!name.endsWith("max_conns")) warnings.push(`has ${name}, which is ignored. max_conns sizes the pool.`);
    query.delete(name);
  }
  const problem = settleSslMode(url, warnings);
  if (problem) return { ok: false, problem };
  return { ok: true, value: { kind: "postgres", url: url.href, maxConnections: Number(connections) }, warnings };
}

/**
 * Kratos reads `sslmode` as libpq does. The pg driver takes every mode for `verify-full` unless it is told otherwise,
 * and cannot try with TLS and then without.
 */
function settleSslMode({ hostname, searchParams: query }: URL, warnings: string[]): string | undefined {
  const host = query.get("host") ?? percentDecode(hostname);
  const local = host === "" || host.startsWith("/") || isLoopback(host);
  let mode = query.get("sslmode");
  if (mode === null) {
    const encrypted = [...query.keys()].some((name) => name.startsWith("ssl"));
    if (!local && !encrypted) warnings.push("has no sslmode, so TLS is off. Add sslmode=verify-full, or disable.");
    return undefined;
  }
  if (mode === "prefer" || mode === "allow") {
    const taken = local ? "disable" : "require";
    warnings.push(`has sslmode=${mode}, which is taken as ${taken}: a connection is tried one way only.`);
    mode = taken;
  }
  if (mode === "no-verify") mode = "require";
  if (!["disable", "require", "verify-ca", "verify-full"].includes(mode)) {
    return "must give sslmode as disable, require, verify-ca or verify-full.";
  }
  if (query.get("sslrootcert") === "system") query.delete("sslrootcert");
  if (mode === "verify-ca" && !query.has("sslrootcert")) return "has sslmode=verify-ca, which needs sslrootcert.";
  query.set("sslmode", mode);
  if (mode === "require" || mode === "verify-ca") query.set("uselibpqcompat", "true");
  return undefined;
}
