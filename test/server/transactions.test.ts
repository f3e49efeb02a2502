import { expect, test } from "vitest";
import { findIdentity } from "../../src/identities/find.ts";
import { lockAsRead } from "../../src/identities/lock.ts";
import { appender, briefRead, claimer, statement } from "../../src/store/statement.ts";
import { sqlOn } from "../support/operations.ts";
import { onPostgres } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";

const add = appender("flow_errors");
const claim = claimer("flow_errors", "id");
const remove = statement((q, p) => q.deleteFrom("flow_errors").where("id", "=", p.id));
const byId = briefRead((q, p) => q.selectFrom("flow_errors").select("id").where("id", "=", p.id));
const row = (id) => ({ id, browser: null, error: "{}", created_at: Date.now() });

async function start() {
  const app = await startTestServer({ courier: false });
  const stored = async () => (await sqlOn(app, "select id from flow_errors order by id")).map(({ id }) => id);
  return { app, store: app.server.services.store, stored };
}

test("of works that share a commit, each applies whole or not at all, and is told its own outcome", async () => {
  const { store, stored } = await start();
  const effects = [];
  const work = (name, rest) =>
    store.write((tx) => {
      add(tx, row(name));
      tx.onCommit(() => effects.push(name));
      return rest(tx);
    });
  const contest = async (tx) => ((await claim(tx, row("prize"))) ? "won" : tx.abort("lost"));
  const [first, broken, aborted, ...rivals] = await Promise.allSettled([
    work("first", () => "done"),
    work("broken", (tx) => add(tx, row("broken"))),
    work("aborted", (tx) => tx.abort("undone")),
    ...["rival 0", "rival 1", "rival 2"].map((name) => work(name, contest)),
  ]);
  expect([first.value, aborted.value]).toEqual(["done", "undone"]);
  expect(broken.reason.message).toMatch(/unique/i);
  const outcomes = rivals.map(({ value }) => value);
  expect(outcomes.toSorted()).toEqual(["lost", "lost", "won"]);
  const winner = `rival ${outcomes.indexOf("won")}`;
  expect(await stored()).toEqual(["first", "prize", winner]);
  expect(effects.sort()).toEqual(["first", winner]);
});

test("a work is never answered on the strength of a guard that fails, be it by an abort or after many others", async () => {
  const { store, stored } = await start();
  const taken = [..."acegikmo"];
  await store.write((tx) => taken.map((id) => add(tx, row(id))));
  expect(await store.write(async (tx) => tx.abort(await claim(tx, row("a"))))).toBe(false);
  expect(await store.write(async (tx) => tx.abort(await claim(tx, row("b"))))).toBe(true);
  expect(await stored()).toEqual(taken);

  const claimAll = (ids) =>
    store.write(async (tx) => {
      let won = "";
      for (const id of ids) if (await claim(tx, row(id))) won += id;
      return won;
    });
  expect(await claimAll("xyxy")).toBe("xy");
  expect(await claimAll("abcdefghijklmnop")).toBe("bdfhjlnp");
});

test("a look sees the work's own writes", async () => {
  const { store } = await start();
  const seen = await store.write(async (tx) => {
    const look = async () => (await byId.all(tx.look, { id: "own" })).length;
    const before = await look();
    add(tx, row("own"));
    const added = await look();
    remove.queue(tx, { id: "own" });
    return [before, added, await look()];
  });
  expect(seen).toEqual([0, 1, 0]);
});

test("an identity that has changed since it was read is locked as it is now", async () => {
  const { app, store } = await start();
  const { id } = (await app.native().signUp("ann@example.com")).body.identity;
  for (const change of [
    "update identities set revision = revision + 1, state = 'inactive'",
    "update identities set password_hash = 'another'",
    "update identities set ever_verified = 1",
    "update addresses set verified_at = 1",
    "update addresses set unvouched = 'further'",
    "update addresses set recovery = 0",
    "update addresses set verifiable = 0",
    "update addresses set value = 'bob@example.com'",
    "delete from addresses",
    "delete from identities",
  ]) {
    const read = await findIdentity(store.read, id);
    await sqlOn(app, change);
    const locked = await store.write((tx) => lockAsRead(tx, id, read));
    expect(locked, change).not.toEqual(read);
    expect(locked, change).toEqual(await findIdentity(store.read, id));
  }
});

if (onPostgres) {
  test("a refusal does not outlive the work's own write that caused it", async () => {
    const { app, store } = await start();
    let runs = 0;
    const again = await store.write(async (tx) => {
      if (++runs === 2) await sqlOn(app, "insert into flow_errors values ('y', null, '{}', 0)");
      await claim(tx, row("x"));
      if (!(await claim(tx, row("y")))) remove.queue(tx, { id: "x" });
      return claim(tx, row("x"));
    });
    expect(again).toBe(true);
  });

  test("a branch of a work that goes on after the work has failed gets no connection", async () => {
    const { store } = await start();
    let late = null;
    const failing = store.write((tx) => {
      late = () => tx.execute("select 1", [], false);
      throw new Error("the other branch");
    });
    await expect(failing).rejects.toThrow("the other branch");
    await expect(late()).rejects.toThrow("over");
  });

  test("PostgreSQL probes a replica that falls silent in the middle of a write", async () => {
    const { store } = await start();
    const probes = "select current_setting('tcp_keepalives_idle') as idle";
    const seen = [];
    await store.write((tx) => tx.queue(probes, [], (rows) => seen.push(...rows)));
    seen.push(...(await store.write((tx) => tx.execute(probes, [], false))).rows);
    expect(seen).toEqual([{ idle: "2" }, { idle: "2" }]);
  });
}
