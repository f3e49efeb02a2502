import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { onTestFinished, vi } from "vitest";
import { runSql } from "../../bench/support/postgres.ts";
import { HOLD, NOTIFY, startAccounts } from "./accounts.ts";
import { fromRoot } from "./cli.ts";
import { onPostgres, scratchDatabase } from "./scratch.ts";

// A release's dump is never made again: it stands for the databases that users of that release have.
const folder = fromRoot("test/fixtures/stored");

export const readStored = (...path) => readFileSync(join(folder, ...path), "utf8");

export const engine = onPostgres ? "postgres" : "sqlite";

/** The versions for which `scripts/stored-data.ts` has left a folder. */
export const releases = readdirSync(folder, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

export function storedBy(release) {
  const read = (name) => readStored(release, engine, name);
  return { read, manifest: JSON.parse(read("manifest.json")) };
}

/** The DSN of a new database that holds this dump. */
export async function restore(sql) {
  const dsn = await scratchDatabase();
  if (onPostgres) await runSql(dsn, sql);
  else new Database(dsn.replace("sqlite://", "")).exec(sql).close();
  return dsn;
}

/**
 * A server on a release's database, a minute after that release stopped. `resume` gives a client of the manifest its
 * cookies or its token back, and `send`, which posts the form that it had open. Options are `startAccounts`'s.
 */
export async function openRelease(release, options = {}) {
  const { read, manifest } = storedBy(release);
  const app = await startAccounts({
    ...options,
    profile: [HOLD, NOTIFY],
    schema: manifest.schema,
    startAt: manifest.time + 60_000,
    config: {
      dsn: await restore(read("dump.sql")),
      secrets: { default: [manifest.secret] },
      serve: { public: { base_url: manifest.publicUrl } },
      feature_flags: { use_continue_with_transitions: true },
      countersign: { sms: { allowed_countries: ["US", "AR"] } },
    },
  });
  forward(manifest.publicUrl, app.publicUrl);

  function resume({ type, cookies, token, form }, person = type === "browser" ? app.browser() : app.native()) {
    for (const pair of Object.entries(cookies)) person.jar.setCookieSync(`${pair.join("=")}; Path=/`, app.publicUrl);
    if (token) person.headers["x-session-token"] = token;
    const send = (fields) =>
      person.submit({ ui: { action: form.action, nodes: [] } }, { csrf_token: form.csrf_token, ...fields });
    return Object.assign(person, { send });
  }
  return Object.assign(app, { resume });
}

/** Links, forms and the CSRF cookie's name depend on the base URL. So that stays, and this does a proxy's job. */
function forward(baseUrl, listeningAt) {
  const direct = fetch;
  vi.stubGlobal("fetch", (url, options) => direct(String(url).replace(baseUrl, listeningAt), options));
  onTestFinished(() => vi.unstubAllGlobals());
}
