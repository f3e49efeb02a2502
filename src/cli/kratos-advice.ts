import { dirname, join } from "node:path";
import type { DatabaseConfig, PostgresDatabase } from "../config/config.ts";
import { describeDatabase } from "../store/open.ts";
import type { ConfigOptions } from "./config-options.ts";

/** For whoever has pointed `dsn` at Kratos's own database: the commands that move in. They show no password. */
export function kratosAdvice(database: DatabaseConfig, { config: files, dev }: ConfigOptions): string {
  const [theirs, ours] = dsnsBeside(database).map(forShell);
  const flags = [...files.flatMap((file) => ["-c", forShell(file)]), ...(dev ? ["--dev"] : [])];
  const command = (...words: unknown[]) => `  ${[`DSN=${ours}`, "countersign", ...words, ...flags].join(" ")}`;
  const steps = database.kind === "postgres" ? "Create an empty one, import" : "Import";
  return [
    `"dsn" names ${describeDatabase(database)}, which holds the tables of Ory Kratos. Nothing in it was changed.`,
    `Countersign needs a database of its own. ${steps} everyone with their credentials and sessions, and serve from there:`,
    "",
    command("identities import", theirs),
    command("serve"),
  ].join("\n");
}

function dsnsBeside(database: DatabaseConfig): string[] {
  if (database.kind === "postgres") {
    const name = database.name === "countersign" ? "countersign_accounts" : "countersign";
    return [postgresDsn(database), postgresDsn({ ...database, name, searchPath: [] })];
  }
  const file = database.kind === "sqlite" ? database.file : "";
  const name = file.endsWith("countersign.sqlite") ? "countersign-accounts.sqlite" : "countersign.sqlite";
  return [file, join(dirname(file), name)].map((path) => `sqlite://${path.replace(/[%?]/g, encodeURIComponent)}`);
}

function postgresDsn({ user, password, hosts, name, tls, searchPath }: PostgresDatabase): string {
  const login = encodeURIComponent(user) + (password === undefined ? "" : ":PASSWORD");
  const places = hosts.map(
    ({ name, port }) => `${name.includes(":") ? `[${name}]` : encodeURIComponent(name)}:${port}`,
  );
  const parameters = [
    tls.mode !== "prefer" && `sslmode=${tls.mode}`,
    tls.mode.startsWith("verify") && tls.rootFile && `sslrootcert=${encodeURIComponent(tls.rootFile)}`,
    searchPath.length > 0 && `search_path=${encodeURIComponent(searchPath.join())}`,
  ].filter(Boolean);
  return `postgres://${login}@${places.join()}/${encodeURIComponent(name)}${parameters.length > 0 ? "?" : ""}${parameters.join("&")}`;
}

const forShell = (word: string): string => (/^[\w./:@,=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
