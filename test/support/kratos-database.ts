import { createCipheriv, createHmac, hash, randomBytes, randomUUID } from "node:crypto";
import { onTestFinished } from "vitest";
import { createKratos } from "../../bench/support/kratos.ts";
import { DAY } from "../../src/clock.ts";
import { FOREIGN_PASSWORD, foreignHashes, identitiesCommand } from "./admin.ts";
import { ORIGIN, startFactors } from "./factors.ts";
import { scratchDatabase } from "./scratch.ts";

export const OLD_PASSWORD = FOREIGN_PASSWORD;
export const COOKIE_SECRET = "the cookie secret of 32 letters.";

export const sqlTime = (time) => new Date(time).toISOString().replace("T", " ").replace("Z", "");
const LONG_AGO = { created_at: "2021-03-04 05:06:07.123456", updated_at: "2022-03-04 05:06:07" };

/** Ids that come in the order of their numbers. */
export const nthId = (number) => `${String(number).padStart(8, "0")}-0000-4000-8000-000000000000`;

/** A database as Kratos would keep it, with the steps that change it. */
export async function kratosDatabase({ without = [] } = {}) {
  const dsn = await scratchDatabase();
  const db = await createKratos(dsn, without);
  onTestFinished(db.close);
  const nid = randomUUID();
  await db.insert("networks", [{ id: nid, ...LONG_AGO }]);
  const names = ["password", "oidc", "totp", "lookup_secret", "webauthn", "passkey", "saml"];
  const types = Object.fromEntries(names.map((name) => [name, randomUUID()]));
  await db.insert(
    "identity_credential_types",
    names.map((name) => ({ id: types[name], name })),
  );
  const one = (table, row) => db.insert(table, [{ id: randomUUID(), ...LONG_AGO, ...row }]);
  const set = (table, where, values) =>
    db.run(
      `update ${table} set ${Object.entries(values).map(([name, value]) => `${name} = '${value}'`)} where ${where}`,
    );

  const self = {
    ...db,
    dsn,
    nid,
    /** Resolves to the id. */
    async signUp(
      email,
      { verified = true, password = foreignHashes.bcrypt, traits = {}, id = randomUUID(), ...row } = {},
    ) {
      const described = { schema_id: "default", state: "active", traits: JSON.stringify({ email, ...traits }) };
      await one("identities", { id, nid, ...described, ...row });
      await one("identity_verifiable_addresses", {
        identity_id: id,
        via: "email",
        value: email,
        verified: String(verified),
      });
      await self.setCredential(id, "password", password ? { hashed_password: password } : {}, [email]);
      return id;
    },
    async setCredential(id, type, config, identifiers = [], version = 1) {
      await db.run(
        `delete from identity_credentials where identity_id = '${id}' and identity_credential_type_id = '${types[type]}'`,
      );
      if (config === undefined) return;
      const row = { id: randomUUID(), identity_id: id, identity_credential_type_id: types[type], version };
      await one("identity_credentials", { ...row, config: JSON.stringify(config) });
      for (const identifier of identifiers)
        await one("identity_credential_identifiers", { identity_credential_id: row.id, identifier });
    },
    edit: (id, values) => set("identities", `id = '${id}'`, values),
    async changeEmail(id, email, { verified = true, password = foreignHashes.bcrypt } = {}) {
      await self.edit(id, { traits: JSON.stringify({ email }) });
      await set("identity_verifiable_addresses", `identity_id = '${id}'`, { value: email, verified });
      await self.setCredential(id, "password", { hashed_password: password }, [email]);
    },
    /** Resolves to the session's row. */
    async signIn(id, row = {}) {
      const secret = randomUUID().replaceAll("-", "");
      const session = {
        ...{
          id: randomUUID(),
          identity_id: id,
          token: `ory_st_${secret}`,
          logout_token: `ory_lo_${secret}`,
          active: "true",
        },
        ...{ aal: "aal1", authentication_methods: '[{"method":"password","aal":"aal1"}]' },
        ...{ authenticated_at: sqlTime(Date.now() - 1000), expires_at: sqlTime(Date.now() + DAY), ...row },
      };
      await one("sessions", session);
      return session;
    },
    editSession: (session, values) => set("sessions", `id = '${session.id}'`, values),
    remove: (id) => db.run(`delete from identities where id = '${id}'`),
  };
  return self;
}

/** A server with second factors on, and an empty Kratos database to import from beside it. */
export async function startMove({ without = [], methods = undefined, config = {}, ...options } = {}) {
  const app = await startFactors(methods, { config: { secrets: { cookie: [COOKIE_SECRET] }, ...config }, ...options });
  const kratos = await kratosDatabase({ without });
  const importing = (...flags) =>
    identitiesCommand(app, ["import", kratos.dsn, ...flags], { env: { SERVE_PUBLIC_BASE_URL: ORIGIN } });
  return {
    app,
    kratos,
    importing,
    /** Rehearses first, which must change nothing and tell the same. */
    async move(...flags) {
      const rehearsed = await importing("--dry-run", ...flags);
      const done = await importing(...flags);
      const told = rehearsed.stdout.replace("Dry run, nothing was written. ", "").replace(/^Open flows.*\n/m, "");
      const named = ({ stderr }) => stderr.replace(/"time":"[^"]*"/g, "");
      if (told !== done.stdout || named(rehearsed) !== named(done) || rehearsed.status !== done.status)
        throw new Error(`The dry run said\n${told}${rehearsed.stderr}and the import\n${done.stdout}${done.stderr}`);
      return done;
    },
    holding: ({ token }) => app.native({ "x-session-token": token }),
    find: async (id) => (await app.admin(`admin/identities/${id}`)).body,
  };
}

/** A cookie as Go's libraries write one: a gob map of `entries`, encrypted if there is a `key`, and signed. */
export function kratosCookie(
  entries,
  { secret = COOKIE_SECRET, key = hash("sha256", secret, "buffer"), name = "ory_kratos_session" } = {},
) {
  const field = (text) => `\x06string\x0c${String.fromCharCode(text.length + 2, 0, text.length)}${text}`;
  const pairs = Object.entries(entries).flat().map(field).join("");
  const map = Buffer.from(`\x0e\xff\x81\x04\x01\x02\xff\x82\0\x01\x10\x01\x10\0\0_\xff\x82\0\x01${pairs}`, "latin1");
  const iv = randomBytes(16);
  const value = key ? Buffer.concat([iv, createCipheriv(`aes-${key.length * 8}-ctr`, key, iv).update(map)]) : map;
  const padded = (bytes) => bytes.toString("base64").replaceAll("+", "-").replaceAll("/", "_");
  const signed = `1700000000|${padded(value)}`;
  const mac = createHmac("sha256", secret).update(`${name}|${signed}`).digest();
  return `${name}=${padded(Buffer.concat([Buffer.from(`${signed}|`), mac]))}`;
}
