import pg from "pg";
import { describe, expect, inject, onTestFinished, test, vi } from "vitest";
import { delayedBy } from "../../bench/support/cable.ts";
import { createDatabase, runSql } from "../../bench/support/postgres.ts";
import { startCable, waitCounter } from "../support/cable.ts";
import { PASSWORD } from "../support/people.ts";
import { merged, startTestServer } from "../support/server.ts";

const client = (n) => ({ "x-forwarded-for": `198.51.100.${n}` });
const times = (count, action) => Promise.all(Array.from({ length: count }, (_, n) => action(n)));
const statuses = (replies) => replies.map(({ status }) => status).sort();
const split = (count, first, rest) => [...Array(count).fill(first), ...Array(90 - count).fill(rest)];

/** The server reaches its database through the cable. A replica beside the database sends the mail. */
async function startDistant(carry, config = {}) {
  const { dsn, drop } = await createDatabase(inject("postgresUrl"));
  onTestFinished(drop);
  const app = await startTestServer({ config: merged({ dsn }, config) });
  await app.replica();
  await app.restart({ dsn: (await startCable(dsn, carry)).dsn }, { courier: false });
  return { app, dsn };
}

/** Keeps the locks of a statement until it is ended. */
async function holding(dsn, sql, values = []) {
  const holder = new pg.Client(dsn);
  await holder.connect();
  await holder.query("begin");
  await holder.query(sql, values);
  return holder;
}

const BLOCKED = "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
const untilBlocked = (dsn, count) =>
  vi.waitUntil(async () => (await runSql(dsn, BLOCKED)).length >= count, { timeout: 3000 });

describe.each(["native", "browser"])("waits for the database, one after another, in a %s client", (type) => {
  async function startCounting(config) {
    const { carry, count } = waitCounter();
    const { app } = await startDistant(carry, config);
    // Opening a connection takes waits of its own.
    await times(4, () => app.server.services.store.read.execute("select pg_sleep(0.05)", [], false));
    const waits = {};
    async function step(name, action) {
      const counted = await count(action);
      waits[name] = counted.waits;
      expect(counted.value.status ?? 200).toBe(200);
      return counted.value;
    }
    return { app, waits, step, person: () => app[type](client(1)) };
  }
  const signUp = { method: "password", traits: { email: "ann@example.com" }, password: PASSWORD };

  test("from a sign-up to a sign-in", async () => {
    const { app, waits, step, person } = await startCounting();
    const [owner, asker, returning] = [person(), person(), person()];
    const registration = await step("start", () => owner.start("registration"));
    const signedUp = await step("signUp", () => owner.submit(registration, signUp));
    await app.mail.take("ann@example.com");
    await step("sessionCheck", () => owner.whoami());

    const unknown = await asker.start("verification");
    await step("askUnknown", () => asker.submit(unknown, { method: "code", email: "nobody@example.com" }));
    const flow = await asker.start("verification");
    await step("ask", () => asker.submit(flow, { method: "code", email: "ann@example.com" }));
    const { code } = await app.mail.take("ann@example.com");
    await step("enterCode", () => asker.enterCode(flow, code));
    // That has also told the flow that the sign-up began.
    expect((await owner.nextFlows(signedUp))[0].state).toBe("passed_challenge");

    const login = await returning.start("login");
    await step("signIn", () => returning.submit(login, { ...signUp, identifier: "ann@example.com" }));
    expect(waits).toEqual({ start: 1, signUp: 3, sessionCheck: 1, askUnknown: 3, ask: 3, enterCode: 4, signIn: 4 });
  });

  test("for someone who is signed in", async () => {
    const { app, waits, step, person } = await startCounting();
    const owner = person();
    await owner.signUp("ann@example.com");
    await app.mail.take("ann@example.com");
    const flow = await step("start", () => owner.start("verification"));
    await step("ask", () => owner.submit(flow, { method: "code", email: "ann@example.com" }));
    const { code } = await app.mail.take("ann@example.com");
    await step("enterCode", () => owner.enterCode(flow, code));
    // The flow is stored in the language of whoever is signed in, and some are refused them.
    expect(waits).toEqual({ start: 2, ask: 3, enterCode: 4 });
  });

  test("with verify_first", async () => {
    const { app, waits, step, person } = await startCounting({ countersign: { activation: "verify_first" } });
    const owner = person();
    const registration = await owner.start("registration");
    const [flow] = await owner.nextFlows(await step("signUp", () => owner.submit(registration, signUp)));
    const { code } = await app.mail.take("ann@example.com");
    await step("enterCode", () => owner.enterCode(flow, code));
    expect(waits).toEqual({ signUp: 4, enterCode: 4 });
  });
});

describe("with the database 10 ms away", () => {
  test("one client's 90 requests at once are all answered, and its budgets are exact", async () => {
    const { app, dsn } = await startDistant(delayedBy(10));
    const { budgets, code } = app.server.services.config;
    const person = app.native(client(1));
    await app.native(client(2)).signUp("ann@example.com");
    const flows = await times(90, () => person.start("verification"));
    const ask = (flow) => person.submit(flow, { method: "code", email: "bob@example.com" });

    const asked = await Promise.all(flows.map(ask));
    const sends = budgets.sends_per_address.burst;
    expect(statuses(asked)).toEqual(split(sends, 200, 429));

    const { body: flow } = asked.find(({ status }) => status === 200);
    const guesses = await times(90, () => person.enterCode(flow, "000000"));
    expect(guesses.filter(({ status }) => status >= 500)).toEqual([]);
    const compared = await runSql(dsn, "select * from address_events where kind = 'wrong_guess'");
    expect(compared).toHaveLength(code.maxSubmissions);

    const other = app.native(client(3));
    const login = await other.start("login");
    const wrong = { method: "password", identifier: "ann@example.com", password: "not hers at all" };
    const tries = budgets.sign_ins_per_identifier_and_client.burst;
    expect(statuses(await times(90, () => other.submit(login, wrong)))).toEqual(split(tries, 400, 429));
  });

  test("while 90 requests wait for one budget's row, a bystander is served", async () => {
    const { app, dsn } = await startDistant(delayedBy(10));
    const bystander = app.native(client(2));
    await bystander.signUp("ann@example.com");
    const before = (await runSql(dsn, "select key from budgets")).map(({ key }) => key);
    const person = app.native(client(1));
    await person.start("verification");
    const holder = await holding(dsn, "select from budgets where key <> all($1) for update", [before]);

    let answered = 0;
    const flood = times(90, () => person.start("verification").then(() => answered++));
    await untilBlocked(dsn, 10);
    expect((await bystander.whoami()).status).toBe(200);
    await app.native(client(3)).start("login");
    expect(answered).toBe(0);
    await holder.end();
    await flood;
  });
});

test("a success that had to wait spends what was asked for meanwhile, and leaves a flow alone that has moved on", async () => {
  const { app, dsn } = await startDistant();
  const owner = app.native(client(1));
  const [moving] = await owner.nextFlows(await owner.signUp("ann@example.com"));
  await app.mail.take("ann@example.com");
  const asker = app.native(client(2));
  const flow = await asker.ask("verification", "ann@example.com");
  const { code } = await app.mail.take("ann@example.com");

  const holder = await holding(dsn, "select from identities for no key update");
  const entering = asker.enterCode(flow, code);
  await untilBlocked(dsn, 1);
  await app.native(client(3)).ask("verification", "ann@example.com");
  expect((await owner.submit(moving, { method: "code", email: "bob@example.com" })).status).toBe(200);
  await holder.end();

  expect((await entering).body.state).toBe("passed_challenge");
  expect(await runSql(dsn, "select address from challenges where spent_at is null")).toEqual([
    { address: "bob@example.com" },
  ]);
  expect((await owner.fetchFlow("verification", moving.id)).state).toBe("sent_email");
});
