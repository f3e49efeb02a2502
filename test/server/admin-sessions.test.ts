import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { startAdmin, withPassword } from "../support/admin.ts";
import { PASSWORD } from "../support/people.ts";

/** Ann signs in three times, an hour apart. Sessions last ten hours. */
async function withSessions(session = {}, feature_flags = {}) {
  const admin = await startAdmin({ config: { session: { lifespan: "10h", ...session }, feature_flags } });
  const { id } = await admin.create("ann@example.com", withPassword({ password: PASSWORD }));
  const people = [admin.app.native(), admin.app.native(), admin.app.native()];
  const ids = [];
  for (const person of people) {
    admin.app.advance(HOUR);
    ids.push((await person.signIn("ann@example.com")).body.session.id);
  }
  return { ...admin, id, people, ids };
}

const idsOf = ({ data }) => data.map(({ id }) => id);

test("sessions are listed newest first, in pages, and expanded only on request", async () => {
  const { app, api, id, ids } = await withSessions();
  const first = await api.listSessions({ pageSize: 2 });
  expect(idsOf(first)).toEqual([ids[2], ids[1]]);
  expect(Object.keys(first.data[0]).filter((key) => ["identity", "devices"].includes(key))).toEqual([]);
  const next = await app.admin(/<([^>]*)>; rel="next"/.exec(first.headers.link)[1]);
  expect(next.body).toMatchObject([{ id: ids[0] }]);
  expect(next.headers.get("link")).not.toContain("next");

  const expand = ["identity", "devices"];
  expect((await api.listSessions({ expand })).data[0]).toMatchObject({ identity: { id }, devices: [{}] });
  expect((await api.getSession({ id: ids[0], expand })).data).toMatchObject({ identity: { id }, devices: [{}] });
  for (const bad of [{ pageToken: "junk" }, { expand: ["all"] }, { active: "maybe" }]) {
    expect((await api.listSessions(bad)).status).toBe(400);
  }
});

test("a disabled session stops at once and stays on record, beside the expired ones", async () => {
  const { app, api, people, ids } = await withSessions();
  expect((await api.disableSession({ id: ids[2] })).status).toBe(204);
  expect((await people[2].whoami()).status).toBe(401);
  app.advance(8 * HOUR);
  expect(idsOf(await api.listSessions({ active: true }))).toEqual([ids[1]]);
  expect(idsOf(await api.listSessions({ active: false }))).toEqual([ids[2], ids[0]]);
  expect((await api.disableSession({ id: randomUUID() })).status).toBe(404);
  expect((await api.disableSession({ id: "7" })).status).toBe(400);
});

test("a session is extended only near its end, and never once it has ended", async () => {
  const { app, api, people, ids } = await withSessions({ earliest_possible_extend: "1h" });
  const hoursLeft = async (id) => (Date.parse((await api.extendSession({ id })).data.expires_at) - app.now()) / HOUR;
  app.advance(8 * HOUR);
  expect(await hoursLeft(ids[2])).toBe(2);
  expect(await hoursLeft(ids[1])).toBe(10);
  expect((await api.extendSession({ id: ids[0] })).status).toBe(404);
  app.advance(5 * HOUR);
  expect(await Promise.all(people.map(async (person) => (await person.whoami()).status))).toEqual([401, 200, 401]);
});

test("faster_session_extend answers without a body", async () => {
  const { app, api, ids } = await withSessions({}, { faster_session_extend: true });
  expect((await api.extendSession({ id: ids[0] })).status).toBe(204);
  expect(Date.parse((await api.getSession({ id: ids[0] })).data.expires_at)).toBe(app.now() + 10 * HOUR);
});

test("an identity's own sessions are counted, paged and erased, and nobody else's", async () => {
  const { app, api, id, ids, people } = await withSessions();
  const bo = app.native();
  await bo.signUp("bo@example.com");
  const page = await api.listIdentitySessions({ id, page: 1, perPage: 2 });
  expect(page.data).toMatchObject([{ id: ids[0], identity: { id }, devices: [{}] }]);
  expect(page.headers["x-total-count"]).toBe("3");
  const { link } = (await api.listIdentitySessions({ id, pageSize: 2 })).headers;
  expect((await app.admin(/<([^>]*)>; rel="next"/.exec(link)[1])).body).toEqual(page.data);
  expect((await api.listIdentitySessions({ id: randomUUID() })).status).toBe(404);

  expect((await api.deleteIdentitySessions({ id })).status).toBe(204);
  expect([(await people[0].whoami()).status, (await bo.whoami()).status]).toEqual([401, 200]);
  expect((await api.getSession({ id: ids[0] })).status).toBe(404);
  expect((await api.deleteIdentitySessions({ id })).status).toBe(404);
});
