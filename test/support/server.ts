import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { loadConfig } from "../../src/config/load.ts";
import { startServer } from "../../src/server.ts";
import { httpClient } from "./client.ts";
import { emailSchema } from "./identity-schemas.ts";
import { readerOf, startMailbox } from "./mailbox.ts";
import { OFF_DISK } from "./off-disk.ts";
import { person } from "./people.ts";
import { scratchDatabase, scratchFolder } from "./scratch.ts";

const SECRET = "a secret for tests only, 7c1f0e5b9d3a";

const CHEAP_HASHERS = { argon2: { memory: "256KB", iterations: 1 } };

/** The options of a test server that hashes at the default cost: to test that cost, or to race a step that hashes. */
export const DEFAULT_HASHING = { config: { hashers: {} } };

export const hooks = (...names) => ({ hooks: names.map((hook) => ({ hook })) });

/** Objects merge, and anything else replaces. `undefined` removes a key. */
export function merged(base, over) {
  const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
  if (!isObject(base) || !isObject(over)) return over;
  return {
    ...base,
    ...Object.fromEntries(Object.entries(over).map(([key, value]) => [key, merged(base[key], value)])),
  };
}

const layouts = {
  current: (schemaUrl) => ({
    secrets: { default: [SECRET] },
    cookies: { secure: false },
    identity: { schemas: [{ id: "default", url: schemaUrl }] },
    selfservice: {
      flows: {
        verification: { enabled: true, notify_unknown_recipients: true },
        recovery: { enabled: true, notify_unknown_recipients: true },
        registration: { style: "unified", after: { password: hooks("session", "show_verification_ui") } },
        settings: { after: { profile: hooks("show_verification_ui") } },
      },
    },
  }),
  "v0.2": (schemaUrl) => ({
    secrets: { session: [SECRET] },
    identity: { traits: { default_schema_url: schemaUrl } },
    selfservice: {
      registration: { after: { password: hooks("session", "verify") } },
      settings: { after: { profile: hooks("verify") } },
    },
  }),
};

/**
 * Writes a config, a schema and any other `files` into a scratch folder, for an empty database and a real SMTP server.
 * `config` is laid over a working one in the given `layout`; as a function, it gets the folder and the two base URLs.
 * With `quick`, hashes are cheap unless `config` has `hashers`, and the files are kept off the disk.
 */
export async function prepareServer({
  config = {},
  schema = emailSchema,
  layout = "current",
  files = {},
  quick = false,
} = {}) {
  const place = quick ? { parent: OFF_DISK } : {};
  const mailbox = await startMailbox();
  const ports = { public: await freePort(), admin: await freePort() };
  const publicUrl = `http://127.0.0.1:${ports.public}/`;
  const adminUrl = `http://127.0.0.1:${ports.admin}/`;
  const folder = scratchFolder({ "identity.schema.json": schema, ...files }, place);
  const common = {
    dsn: await scratchDatabase(place),
    serve: { public: { host: "127.0.0.1", port: ports.public }, admin: { port: ports.admin } },
    courier: { smtp: { connection_uri: mailbox.uri, from_address: "accounts@example.com" } },
    log: { level: "debug", format: "json" },
  };
  const own = typeof config === "function" ? config({ folder, publicUrl, adminUrl }) : config;
  const settings = [layouts[layout](`file://${join(folder, "identity.schema.json")}`), own].reduce(merged, common);
  if (quick) settings.hashers ??= CHEAP_HASHERS;
  const configFile = join(scratchFolder({ "countersign.json": settings }, place), "countersign.json");
  return { settings, configFile, folder, mailbox, publicUrl, adminUrl, dsn: settings.dsn };
}

/**
 * A whole server in this process, which stops when the test ends. Its clock stands still until `advance` moves it.
 * Options are `prepareServer`'s, with `quick` on, and `dev`, `env`, `courier`, and `startAt` for the clock.
 */
export async function startTestServer({
  dev = false,
  env = {},
  courier = true,
  startAt = Date.now(),
  ...options
} = {}) {
  const prepared = await prepareServer({ quick: true, ...options });
  let time = startAt;
  const logs = [];
  const running = new Set();
  onTestFinished(() => Promise.all([...running].map((server) => server.stop())));

  async function launch(changes, parts) {
    const folder = scratchFolder({ "countersign.json": merged(prepared.settings, changes) }, { parent: OFF_DISK });
    const { config, warnings } = await loadConfig({ files: [join(folder, "countersign.json")], env, dev });
    // The tests speak plain HTTP, and a v0.2 file has no key to say so.
    if (options.layout === "v0.2") config.cookies.secure = config.session.cookie.secure = false;
    const server = await startServer(config, {
      now: () => time,
      logOutput: { write: (line) => logs.push(line) },
      courier,
      ...parts,
    });
    running.add(server);
    app.warnings = warnings;
    return server;
  }
  const clientsOf = (publicUrl, adminUrl) => ({
    publicUrl,
    adminUrl,
    /** A new browser, with no cookies yet. */
    browser: (headers = {}) => person(publicUrl, "browser", headers),
    native: (headers = {}) => person(publicUrl, "api", headers),
    admin: httpClient(adminUrl, { cookies: false }).request,
  });
  /** Resolves once every message that is due has been sent. */
  async function settle() {
    for (const server of running) await server.dispatcher?.idle();
  }

  const app = {
    ...prepared,
    ...clientsOf(prepared.publicUrl, prepared.adminUrl),
    logs,
    settle,
    mail: readerOf(prepared.mailbox.messages, settle),
    now: () => time,
    advance(milliseconds) {
      time += milliseconds;
    },
    async stop() {
      running.delete(app.server);
      await app.server.stop();
    },
    /** On the same database and ports, with `changes` laid over the config. */
    async restart(changes = {}, parts = {}) {
      await app.stop();
      app.server = await launch(changes, parts);
    },
    /** Another server on the same database, under the same public base URL but on ports of its own. */
    async replica(parts = {}) {
      const ports = { public: await freePort(), admin: await freePort() };
      const serve = { public: { port: ports.public, base_url: prepared.publicUrl }, admin: { port: ports.admin } };
      const server = await launch({ serve }, parts);
      return { server, ...clientsOf(`http://127.0.0.1:${ports.public}/`, `http://127.0.0.1:${ports.admin}/`) };
    },
  };
  app.server = await launch({}, {});
  return app;
}
