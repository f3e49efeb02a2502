import { join } from "node:path";
import { Configuration, IdentityApi } from "@ory/kratos-client";
import { runCommand } from "./cli.ts";
import { scratchFolder } from "./scratch.ts";
import { startTestServer } from "./server.ts";

const salt = "c2l4dGVlbiBieXRlIHNsdA";

/** Hashes that other programs made. */
export const FOREIGN_PASSWORD = "grüne Äpfel 7";
export const foreignHashes = {
  argon2: `$argon2id$v=19$m=64,t=2,p=2$${salt}$v07V+cA9h+9MxzA9WUgqYD5GTGnTlQIjdr4Il4QT92Q`,
  bcrypt: "$2y$04$CfWkQ9v/HodGm2ThP9/H4Oj6vZwqd8noXLm4DpVz75uteE.gOQfdu",
  pbkdf2: `$pbkdf2-sha512$i=1000,l=32$${salt}$26UgNvnBdMV8OAjXKjK64GfcjCwt5B00CHL5UOkHhA8`,
  scrypt: `$scrypt$ln=65536,r=8,p=1$${salt}==$PYt9KEXONFXsJuIgAGFTyMX5+zmZRJouel49ccjw5qw=`,
};

export const withPassword = (config) => ({ credentials: { password: { config } } });

export const verifiedAs = (value, more = {}) => ({
  verifiable_addresses: [{ via: "email", value, verified: true, status: "completed", ...more }],
});

/** Each address of an identity, and whether it is verified. */
export const flagsOf = (identity) =>
  Object.fromEntries(identity.verifiable_addresses.map(({ value, verified }) => [value, verified]));

export const jsonLines = (...rows) =>
  rows.map((row) => `${typeof row === "string" ? row : JSON.stringify(row)}\n`).join("");

/** A server with Ory's own client for its admin port, which resolves to the reply whatever its status. */
export async function startAdmin(options = {}) {
  const app = await startTestServer(options);
  const basePath = app.adminUrl.slice(0, -1);
  const api = new IdentityApi(new Configuration({ basePath, baseOptions: { validateStatus: null, proxy: false } }));
  const tryCreate = (email, more = {}) =>
    api.createIdentity({ createIdentityBody: { schema_id: "default", traits: { email }, ...more } });
  return {
    app,
    api,
    tryCreate,
    async create(email, more = {}) {
      const { status, data } = await tryCreate(email, more);
      if (status !== 201) throw new Error(JSON.stringify(data));
      return data;
    },
    everyone: async () => (await api.listIdentities({ includeCredential: ["password"] })).data,
    find: async (credentialsIdentifier) =>
      (await api.listIdentities({ credentialsIdentifier, includeCredential: ["password"] })).data[0],
    /** Runs the real `identities import` on these files, beside the running server. */
    importing: (files, ...flags) => identitiesCommand(app, ["import", ...Object.keys(files), ...flags], { files }),
  };
}

export async function identitiesCommand({ configFile }, args, { files = {}, ...options } = {}) {
  const cwd = scratchFolder(files);
  const result = await runCommand(["-c", configFile, "identities", ...args], {
    cwd,
    ...options,
    env: { LOG_LEVEL: "error", SERVE_PUBLIC_BASE_URL: "https://id.example.com/", ...options.env },
  });
  return { ...result, path: (name) => join(cwd, name) };
}

/** The tables in which any row holds `text`. */
export async function tablesHolding({ server }, text) {
  const db = server.services.store.read;
  const listing =
    db.engine === "sqlite"
      ? "select name from sqlite_master where type = 'table'"
      : "select tablename as name from pg_tables where schemaname = 'public'";
  const holding = [];
  for (const { name } of (await db.execute(listing, [], false)).rows) {
    const { rows } = await db.execute(`select * from ${name}`, [], false);
    if (JSON.stringify(rows).toLowerCase().includes(text)) holding.push(name);
  }
  return holding.sort();
}
