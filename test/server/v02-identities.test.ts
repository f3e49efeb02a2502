import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { startAdmin, verifiedAs, withPassword } from "../support/admin.ts";
import { emailSchema } from "../support/identity-schemas.ts";
import { PASSWORD } from "../support/people.ts";

const start = () => startAdmin({ layout: "v0.2", schema: emailSchema.properties.traits });
const verified = (value) => ({ traits: { email: value }, addresses: [{ value, via: "email", verified: true }] });

test("identities are created with their verified addresses, listed, fetched and deleted", async () => {
  const { app } = await start();
  expect((await app.admin("identities")).body).toEqual([]);
  const ignored = randomUUID();
  const { status, body, location } = await app.admin("identities", {
    json: { ...verified("ann@example.com"), id: ignored },
  });
  expect([status, location.href]).toEqual([201, `${app.adminUrl}identities/${body.id}`]);
  expect(body).toMatchObject({
    traits_schema_id: "default",
    addresses: [{ value: "ann@example.com", verified: true }],
  });
  expect(body.id).not.toBe(ignored);
  expect((await app.admin("identities", { json: verified("bo@example.com") })).status).toBe(201);
  expect((await app.admin(location.pathname)).body).toEqual(body);

  const all = (await app.admin("identities?limit=junk&offset=-1")).body;
  expect(all).toHaveLength(2);
  expect((await app.admin("identities?limit=1&offset=1")).body).toEqual([all[1]]);
  expect((await app.admin(location.pathname, { method: "DELETE" })).status).toBe(204);
  for (const method of ["GET", "DELETE"]) expect((await app.admin(location.pathname, { method })).status).toBe(404);
  expect(await app.mail.all()).toEqual([]);
});

test("a client's mistake is a 400 or a 409, never a 500", async () => {
  const { app } = await start();
  const traits = { email: "ann@example.com" };
  for (const json of [
    { traits: { email: "nobody" } },
    { traits, traits_schema_id: "staff" },
    { traits, traits_schema_url: "https://example.com/schema.json" },
    { traits, credentials: {} },
  ]) {
    expect((await app.admin("identities", { json })).status).toBe(400);
  }
  expect((await app.admin("identities", { body: "{" })).status).toBe(400);
  expect((await app.admin("identities", { json: { traits } })).status).toBe(201);
  expect((await app.admin("identities", { json: { traits: { email: "ANN@example.com" } } })).status).toBe(409);
});

test("PUT takes back a fetched identity, keeps what v0.2 cannot name, and verifies no new address", async () => {
  const { app, api, create } = await start();
  const more = { metadata_admin: { a: 1 }, external_id: "x1" };
  const { id } = await create("old@example.com", {
    ...verifiedAs("old@example.com"),
    ...withPassword({ password: PASSWORD }),
    ...more,
  });
  const fetched = (await app.admin(`identities/${id}`)).body;
  const put = (json) => app.admin(`identities/${id}`, { method: "PUT", json });

  const renamed = { ...fetched, traits: { ...fetched.traits, name: "Ann" } };
  expect((await put(renamed)).body).toEqual(renamed);
  const moved = await put(JSON.parse(JSON.stringify(fetched).replaceAll("old@", "new@")));
  expect(moved.body.addresses).toMatchObject([{ value: "new@example.com", verified: false, verified_at: null }]);
  expect((await api.getIdentity({ id })).data).toMatchObject(more);
  expect((await app.native().signIn("new@example.com")).status).toBe(200);
});
