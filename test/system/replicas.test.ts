import { setTimeout as delay } from "node:timers/promises";
import { expect, inject, onTestFinished, test } from "vitest";
import { createDatabase, runSql } from "../../bench/support/postgres.ts";
import { MINUTE } from "../../src/clock.ts";
import { parseDsn } from "../../src/config/resolve/dsn.ts";
import { createLog } from "../../src/monitor/log.ts";
import { openPostgres } from "../../src/store/postgres.ts";
import { StoreUnavailable } from "../../src/store/store.ts";
import { softwareKey, totpCode } from "../support/authenticators.ts";
import { startCable } from "../support/cable.ts";
import { httpClient } from "../support/client.ts";
import { askCode, BY_CODE, codeSchema } from "../support/codes.ts";
import {
  enrolBackupCodes,
  enrolKey,
  enrolTotp,
  levelOf,
  METHODS,
  ORIGIN,
  optionsIn,
  signedBy,
  signUpByPasskey,
  TIME_STEP,
} from "../support/factors.ts";
import { secretsIn } from "../support/mailbox.ts";
import { csrfOf, messageIds, PASSWORD } from "../support/people.ts";
import { startProvider } from "../support/provider.ts";
import { gate } from "../support/relay.ts";
import { startReplicas } from "../support/replicas.ts";
import { hooks, merged, startTestServer } from "../support/server.ts";

const SENDS = 5;
const GUESSES = 10;
const plenty = { burst: 100_000, every: "1ms" };
const CONFIG = {
  // Cheap hashes, so that the load is on the database.
  hashers: { argon2: { memory: "1MB", iterations: 1 } },
  countersign: {
    limits: { flows_per_client: plenty, sign_ups_per_client: plenty, sends_per_client: plenty },
  },
};

const eventually = (read) => expect.poll(read, { timeout: MINUTE, interval: 50 });
const times = (count, make) => Promise.all(Array.from({ length: count }, make));
const replicaOf = (reply) => reply.headers.get("x-replica");
const mailsTo = (relay, address) => relay.received.filter(({ to }) => to === address);

async function listeners(dsn) {
  const listening = "select pid from pg_stat_activity where datname = current_database() and query like 'listen %'";
  return (await runSql(dsn, listening)).length;
}

async function expectFlowToCrossReplicas({ browser, relay }, email) {
  const ann = browser();
  const signedUp = await ann.signUp(email);
  expect(signedUp.status, signedUp.text).toBe(200);
  await eventually(() => mailsTo(relay, email)).toHaveLength(1);

  const begun = await ann.request("self-service/verification/browser");
  const asked = await ann.submit(begun.body, { method: "code", email });
  await eventually(() => mailsTo(relay, email)).toHaveLength(2);
  const entered = await ann.enterCode(asked.body, secretsIn((await mailsTo(relay, email)[1].parse()).text).code);
  expect(entered.body.state).toBe("passed_challenge");
  expect(new Set([begun, asked, entered].map(replicaOf)).size).toBe(3);
  for (let turn = 0; turn < 3; turn++) expect(await ann.addresses()).toEqual({ [email]: true });
}

/** Four clients keep signing up, 40 times a second at most. */
function startSignUps({ native }) {
  const acknowledged = [];
  const statuses = [];
  let asked = 0;
  let stopped = false;
  const clients = times(4, async () => {
    const client = native();
    while (!stopped) {
      const email = `user${asked++}@example.com`;
      let reply = await client.request("self-service/registration/api");
      const json = { method: "password", traits: { email }, password: PASSWORD };
      if (reply.status === 200) reply = await client.request(reply.body.ui.action, { json });
      statuses.push(reply.status);
      if (reply.status === 200) acknowledged.push(email);
      await delay(100);
    }
  });
  return {
    acknowledged,
    /** The statuses, other than 200, since it was last asked. */
    failures: () => [...new Set(statuses.splice(0))].filter((status) => status !== 200),
    progress: (more, from = acknowledged.length) => eventually(() => acknowledged.length).toBeGreaterThan(from + more),
    hasMet: (status) => eventually(() => statuses).toContain(status),
    stop() {
      stopped = true;
      return clients;
    },
  };
}

/** Readies more sends and wrong guesses than two addresses may have. `spend` tries them all at once. */
async function readyOverdraft({ native, relay, postgres }, name) {
  const client = native();
  const [mailed, guessed] = [`mailed-${name}@example.com`, `guessed-${name}@example.com`];
  const forSends = await times(3 * SENDS, () => client.start("verification"));
  const forGuesses = await times(5, () => client.ask("verification", guessed));
  const taken = { sends: 0, guesses: 0 };
  async function send(flow) {
    if ((await client.submit(flow, { method: "code", email: mailed })).status === 200) taken.sends++;
  }
  async function guess(flow) {
    const { body } = await client.enterCode(flow, "000000");
    if (body?.ui && messageIds(body).includes(4070006)) taken.guesses++;
  }
  // Before the fault, which may take the answers to all the others.
  await guess(forGuesses[0]);
  expect(taken.guesses).toBe(1);
  return {
    spend: () => [...forSends.map(send), ...forGuesses.flatMap((flow) => [guess(flow), guess(flow), guess(flow)])],
    /** A use whose answer was lost in a fault is charged all the same, so the count that is exact is the database's. */
    async expectExact() {
      expect(taken.sends).toBeLessThanOrEqual(SENDS);
      expect(taken.guesses).toBeLessThanOrEqual(GUESSES);
      expect(new Set(mailsTo(relay, mailed).map(({ messageId }) => messageId)).size).toBe(SENDS);
      const streak = await runSql(postgres.url, "select guesses from guess_streaks where address = $1", [guessed]);
      expect(streak).toEqual([{ guesses: GUESSES }]);
    },
  };
}

test("three replicas lose nothing to a kill, a database restart and a cut relay", { timeout: 5 * MINUTE }, async () => {
  const cluster = await startReplicas(CONFIG);
  const { postgres, relay, replicas } = cluster;
  await expectFlowToCrossReplicas(cluster, "before@example.com");
  const overdrafts = [await readyOverdraft(cluster, "kill"), await readyOverdraft(cluster, "restart")];
  const load = startSignUps(cluster);
  onTestFinished(load.stop);
  await load.progress(20);
  expect(load.failures()).toEqual([]);

  // The relay takes mails without saying so, until every replica has all its connections waiting.
  const unanswered = gate();
  relay.hooks.accepted = unanswered.wait;
  await eventually(() => unanswered.arrivals).toBeGreaterThanOrEqual(30);
  let spending = overdrafts[0].spend();
  await Promise.race(spending);
  replicas[0].command.child.kill("SIGKILL");
  unanswered.open();
  await Promise.all(spending);
  await load.progress(20);
  // What the replica was answering, nginx fails.
  expect([[], [502]]).toContainEqual(load.failures());
  await replicas[0].start();

  spending = overdrafts[1].spend();
  await Promise.race(spending);
  await postgres.stop();
  await Promise.all(spending);
  await load.hasMet(503);
  for (const { admin } of replicas) expect((await admin("health/ready")).status).toBe(503);
  await postgres.start();
  await eventually(() => listeners(postgres.url)).toBe(3);
  await load.progress(20);
  expect(load.failures()).toEqual([503]);

  await relay.stop();
  await load.progress(20);
  await load.stop();
  expect(load.failures()).toEqual([]);
  await relay.start();

  for (const overdraft of overdrafts) await Promise.all(overdraft.spend());
  await eventually(() => runSql(postgres.url, "select id from outbox")).toEqual([]);
  for (const overdraft of overdrafts) await overdraft.expectExact();
  const stored = (await runSql(postgres.url, "select value from identifiers")).map(({ value }) => value);
  expect(load.acknowledged.filter((email) => !stored.includes(email))).toEqual([]);
  const idsOf = (email) => new Set(mailsTo(relay, email).map(({ messageId }) => messageId));
  const signedUp = stored.filter((email) => email.startsWith("user"));
  expect(signedUp.filter((email) => idsOf(email).size !== 1)).toEqual([]);
  expect(signedUp.some((email) => mailsTo(relay, email).length > 1)).toBe(true);

  await expectFlowToCrossReplicas(cluster, "after@example.com");
  for (const { command } of replicas) {
    command.child.kill("SIGTERM");
    const { status, stderr } = await command.ended;
    expect([status, stderr.match(/.*"status":500.*/g)]).toEqual([0, null]);
  }
});

/** Replicas with every way in. Their provider speaks plain HTTP, which takes `--dev`. */
async function startWaysIn() {
  const acme = await startProvider();
  const own = {
    methods: { oidc: { enabled: true, config: { providers: [acme.config()] } } },
    flows: { registration: { after: { oidc: hooks("session"), passkey: hooks("session") } } },
  };
  const methods = ["totp", "lookup_secret", "passkey", "webauthn"].map((name) => METHODS[name]).reduce(merged);
  const config = [CONFIG, BY_CODE, { selfservice: merged(own, { methods }) }].reduce(merged);
  const cluster = await startReplicas(config, { schema: codeSchema, flags: ["--dev"] });
  return {
    ...cluster,
    acme,
    async secretsOf(email, number) {
      await eventually(() => mailsTo(cluster.relay, email)).toHaveLength(number);
      return secretsIn((await mailsTo(cluster.relay, email).at(-1).parse()).text);
    },
    async sessionsOf(email) {
      const { admin } = cluster.replicas[0];
      const [{ id }] = (await admin(`admin/identities?credentials_identifier=${email}`)).body;
      return (await admin(`admin/identities/${id}/sessions?active=true`)).body;
    },
  };
}

/** Sends one request to each replica at once, and resolves to their statuses, sorted. */
async function race(send) {
  const replies = await times(3, (_, index) => send(index));
  expect(new Set(replies.map(replicaOf)).size).toBe(3);
  const statuses = replies.map(({ status }) => status).toSorted();
  expect(statuses[2], replies.map(({ text }) => text).join("\n")).toBeLessThan(500);
  return statuses;
}

const winnersOf = (statuses) => statuses.filter((status) => status === 200).length;

/** Three clients that have given the password post what `fieldsFor` makes of their flows. One reaches aal2. */
async function raceToStepUp({ native }, email, fieldsFor) {
  const people = await times(3, native);
  const flows = [];
  for (const person of people) {
    await person.signIn(email);
    flows.push(await person.start("login", { aal: "aal2" }));
  }
  expect(winnersOf(await race((index) => people[index].submit(flows[index], fieldsFor(flows[index]))))).toBe(1);
  expect((await Promise.all(people.map(levelOf))).toSorted()).toEqual(["aal2", "half", "half"]);
}

/** nginx gives each request to the next replica, so no step meets the process that took the one before. */
const SPENT_ONCE = {
  async "a code to sign up, and one to sign in"({ native, secretsOf, sessionsOf }, email) {
    const steps = [
      ["registration", { traits: { email } }],
      ["login", { identifier: email }],
    ];
    for (const [index, [kind, fields]] of steps.entries()) {
      const ann = native();
      const flow = await askCode(ann, kind, fields);
      const { code } = await secretsOf(email, index + 1);
      expect(winnersOf(await race(() => ann.enterCode(flow, code)))).toBe(1);
      expect(await ann.addresses()).toEqual({ [email]: true });
      expect(await sessionsOf(email)).toHaveLength(index + 1);
    }
  },

  async "an invitation"({ replicas, browser, native, secretsOf, sessionsOf }, email) {
    const invited = await replicas[0].admin("admin/invitations", { json: { traits: { email } } });
    const { link } = await secretsOf(email, 1);
    const people = await times(3, browser);
    const forms = await times(3, async (_, index) => ({
      csrf_token: csrfOf(await people[index].open(link)),
      password: `${PASSWORD}-${index}`,
    }));
    await race((index) => people[index].open(link, { form: forms[index] }));
    const signedIn = await times(3, async (_, index) => (await people[index].whoami()).status === 200);
    expect([signedIn.toSorted(), (await sessionsOf(email)).length]).toEqual([[false, false, true], 1]);
    const opens = await times(
      3,
      async (_, index) => (await native().signIn(email, forms[index].password)).status === 200,
    );
    expect(opens).toEqual(signedIn);
    expect((await replicas[1].admin(`admin/invitations/${invited.body.id}`)).body.status).toBe("accepted");
  },

  async "a provider's state"({ acme, browser, sessionsOf }, email) {
    acme.person = { sub: email, email, email_verified: true };
    for (const [index, kind] of ["registration", "login"].entries()) {
      const ann = browser();
      const { body } = await ann.submit(await ann.start(kind), { provider: "acme" });
      // Each has a good code of its own, so that the provider does not settle the race for us.
      const callbacks = await times(3, () => httpClient(acme.issuer).request(body.redirect_browser_to));
      await race((turn) => ann.open(callbacks[turn].location));
      expect(await levelOf(ann)).toBe("aal1");
      expect(await sessionsOf(email)).toHaveLength(index + 1);
    }
  },

  async "an authenticator app's code"(cluster, email) {
    const ann = cluster.native();
    await ann.signUp(email);
    const { secret } = await enrolTotp({ now: Date.now }, ann);
    // The present step's code is spent, and the next one's is already accepted.
    const totp_code = totpCode(secret, Date.now() + TIME_STEP);
    await raceToStepUp(cluster, email, () => ({ method: "totp", totp_code }));
  },

  async "a backup code"(cluster, email) {
    const ann = cluster.native();
    await ann.signUp(email);
    const codes = await enrolBackupCodes(ann);
    for (const lookup_secret of codes.slice(0, 2)) await raceToStepUp(cluster, email, () => ({ lookup_secret }));
  },

  // These keys count nothing, so only the challenge can stop a second use.
  async "a passkey's challenge"({ native, sessionsOf }, email) {
    const { key } = await signUpByPasskey(native(), { email }, softwareKey(ORIGIN, { counts: false }));
    const ann = native();
    const flow = await ann.start("login");
    const passkey_login = key.get(optionsIn(flow, "passkey_challenge"));
    expect(winnersOf(await race(() => ann.submit(flow, { passkey_login })))).toBe(1);
    expect([await levelOf(ann), (await sessionsOf(email)).length]).toEqual(["aal1", 2]);
  },

  async "a security key's challenge"({ browser, native }, email) {
    const [owner, ann] = [browser(), native()];
    await owner.signUp(email);
    const key = await enrolKey(owner, "webauthn", softwareKey(ORIGIN, { counts: false }));
    await ann.signIn(email);
    const flow = await ann.start("login", { aal: "aal2" });
    const signed = signedBy(key)(flow);
    expect(winnersOf(await race(() => ann.submit(flow, signed)))).toBe(1);
    const { authentication_methods } = (await ann.whoami()).body;
    expect(authentication_methods.map(({ method }) => method)).toEqual(["password", "webauthn"]);
  },
};

const RACES = 5;

test("every way in crosses replicas, and what works once does so on only one", { timeout: 5 * MINUTE }, async () => {
  const cluster = await startWaysIn();
  for (const [number, [name, spend]] of Object.entries(SPENT_ONCE).entries()) {
    for (let round = 0; round < RACES; round++)
      await expect.soft(spend(cluster, `racer${number}.${round}@example.com`), name).resolves.toBeUndefined();
  }
});

async function emptyDatabase() {
  const { dsn, drop } = await createDatabase(inject("postgresUrl"));
  onTestFinished(drop);
  return dsn;
}

function storeOn(dsn) {
  const store = openPostgres(parseDsn(`${dsn}&max_conns=4`).value, createLog({ level: "silent", format: "json" }));
  onTestFinished(store.close);
  return store;
}

test("a database that falls silent gives 503, and is heard again on new connections", async () => {
  const dsn = await emptyDatabase();
  const cable = await startCable(dsn);
  const app = await startTestServer({ config: { dsn: cable.dsn } });
  const ann = app.native();
  await ann.signUp("ann@example.com");
  // Leaves open connections in the pool, so that the requests below wait for answers and not for a connection.
  await times(8, ann.whoami);
  await eventually(() => listeners(dsn)).toBe(1);

  cable.cut();
  const replies = await Promise.all([ann.whoami(), app.native().request("self-service/login/api")]);
  expect(replies.map(({ status }) => status)).toEqual([503, 503]);
  cable.mend();
  await eventually(async () => (await ann.whoami()).status).toBe(200);

  let heard = false;
  app.server.services.store.listen("outbox", () => {
    heard = true;
  });
  const other = storeOn(dsn);
  await eventually(() => other.write(async (tx) => tx.signal("outbox")).then(() => heard)).toBe(true);
});

test("however long connect_timeout is, a silent database fails its requests, and is found again", async () => {
  const cable = await startCable(await emptyDatabase());
  const store = storeOn(`${cable.dsn}&connect_timeout=0`);
  const ping = () => store.read.execute("select 1", [], false);
  await expect(store.read.execute("select pg_terminate_backend(pg_backend_pid())", [], false)).rejects.toThrow();
  cable.cut();
  await expect(ping()).rejects.toThrow("no connection could be opened in time");
  cable.mend();
  await ping();
});

test("a replica that vanishes inside a transaction loses its locks and its writes", async () => {
  const dsn = await emptyDatabase();
  await runSql(dsn, "create table tally as select 0 as uses");
  const cable = await startCable(dsn);
  const use = (tx) => tx.execute("update tally set uses = uses + 1 returning uses", [], true);
  const vanished = gate();
  const lost = storeOn(cable.dsn)
    .write((tx) => use(tx).then(cable.cut).then(vanished.open))
    .catch((error) => error);
  await vanished.wait();

  expect((await storeOn(dsn).write(use)).rows).toEqual([{ uses: 1 }]);
  expect(await lost).toBeInstanceOf(StoreUnavailable);
});

test("a statement that takes too long is cancelled, unless its transaction has lifted the limit", async () => {
  const store = storeOn(await emptyDatabase());
  const slow = (tx) => tx.execute("select pg_sleep(13)", [], false);
  const [limited, lifted] = await Promise.allSettled([
    store.write(slow),
    store.write((tx) => tx.liftTimeLimit().then(() => slow(tx))),
  ]);
  expect(limited.reason).toMatchObject({ name: "StoreUnavailable", cause: { code: "57014" } });
  expect(lifted.status).toBe("fulfilled");
});

test("a running replica goes on when a newer one's migration adds a column", async () => {
  const dsn = await emptyDatabase();
  const app = await startTestServer({ config: { dsn } });
  const verify = async (email) => {
    const person = app.browser();
    const [flow] = await person.nextFlows(await person.signUp(email));
    return (await person.enterCode(flow, (await app.mail.take(email)).code)).body.state;
  };
  expect(await verify("ann@example.com")).toBe("passed_challenge");
  for (const table of ["flows", "challenges", "outbox"])
    await runSql(dsn, `alter table ${table} add column newer text`);
  expect(await verify("ben@example.com")).toBe("passed_challenge");
});
