import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { withPassword } from "./admin.ts";
import { PASSWORD } from "./people.ts";

/** Replaces the schema's file. Servers that are running keep what they have read. */
export const writeSchema = (app, schema, name = "identity.schema.json") =>
  writeFileSync(join(app.folder, name), JSON.stringify(schema));

/** Restarts with another schema, and waits until the accounts have caught up. */
export async function changeSchema(app, schema, config = {}) {
  writeSchema(app, schema);
  await app.restart(config);
  await app.server.catchUp.run();
}

export async function create(app, traits, { password = PASSWORD, ...more } = {}) {
  const json = { schema_id: "default", traits, ...(password && withPassword({ password })), ...more };
  const reply = await app.admin("admin/identities", { json });
  expect(reply.status, reply.text).toBe(201);
  return reply.body;
}

export const fetchIdentity = async (app, { id }) => (await app.admin(`admin/identities/${id}`)).body;

/** The conflicts that the console lists. */
export async function conflictsShown(app) {
  const { text } = await app.admin("console");
  return [...text.matchAll(/<li><a [^>]*>(Identity [^<]*)<\/a>([^<]*)<\/li>/g)].map(([, name, why]) => name + why);
}

export const runSql = (app, ...statements) =>
  app.server.services.store.write(async (tx) => {
    for (const sql of statements) await tx.execute(sql, [], false);
  });
