import { describe, expect, test } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../src/clock.ts";
import {
  account,
  from,
  inTurn,
  nthClient,
  openSocket,
  rowsOf,
  statuses,
  submitHere,
  tally,
  times,
  tryAsking,
  withLimits,
} from "../support/abuse.ts";
import { PASSWORD } from "../support/people.ts";
import { hooks, startTestServer } from "../support/server.ts";

const CLIENT = from("203.0.113.7");
const asking = (email) => ({ kind: "verification", fields: { method: "code", email } });
const signingIn = (identifier) => ({ kind: "login", fields: { method: "password", identifier, password: "not it" } });
const signingUp = (email) => ({
  kind: "registration",
  fields: { method: "password", traits: { email }, password: PASSWORD },
});
const guessingAt = (address) => ({ kind: "verification", address, fields: { method: "code", code: "000000" } });

/** For each budget: the nth request that it pays for, and whether they all come from one client. */
const USES = {
  sends_per_address: [() => asking("ann@example.com"), false],
  sends_per_mailbox: [(n) => signingUp(`ann+${n}@example.com`), false],
  sends_per_client: [(n) => asking(`user${n}@example.com`), true],
  guesses_per_address: [() => guessingAt("ann@example.com"), false],
  guesses_per_client: [(n) => guessingAt(`user${n}@example.com`), true],
  sign_ins_per_identifier_and_client: [() => signingIn("ann@example.com"), true],
  sign_ins_per_identifier: [() => signingIn("ann@example.com"), false],
  sign_ins_per_client: [(n) => signingIn(`user${n}@example.com`), true],
  sign_ups_per_client: [(n) => signingUp(`user${n}@example.com`), true],
};

describe("every budget is settable, exact for parallel requests to two replicas, and refills on time", () => {
  const refusedOf = (replies) => replies.filter(({ status }) => status === 429);

  test.for(Object.keys(USES))("%s", async (name) => {
    const [use, oneClient] = USES[name];
    const app = await startTestServer(
      withLimits({ sends_per_address: { burst: 50 }, [name]: { burst: 3, every: "7m" } }),
    );
    const servers = [app, await app.replica()];
    let count = 0;
    async function prepare() {
      const n = count++;
      const { kind, address, fields } = use(n);
      const client = servers[n % 2].native(oneClient ? CLIENT : nthClient(n));
      const flow = address ? await client.ask(kind, address) : await client.start(kind);
      return () => submitHere(client, flow, fields);
    }
    const together = async (size) => Promise.all((await inTurn(size, prepare)).map((send) => send()));

    const replies = await together(12);
    expect(statuses(replies).filter((status) => status >= 500)).toEqual([]);
    expect(refusedOf(replies).map(({ headers }) => headers.get("retry-after"))).toEqual(times(9, () => "420"));
    app.advance(7 * MINUTE - SECOND);
    expect(refusedOf(await together(1))[0].body.error.details).toEqual({ retry_after: 1 });
    app.advance(SECOND);
    expect(refusedOf(await together(2))).toHaveLength(1);
    app.advance(5 * HOUR);
    expect(refusedOf(await together(5))).toHaveLength(2);
  });

  test("flows_per_client", async () => {
    const app = await startTestServer(withLimits({ flows_per_client: { burst: 3, every: "7m" } }));
    const servers = [app, await app.replica()];
    const start = (n) => servers[n % 2].native(CLIENT).request("self-service/login/api");
    expect(tally(statuses(await Promise.all(times(40, start))))).toEqual({ 200: 3, 429: 37 });
    expect(await rowsOf(app, "flows")).toHaveLength(3);
    app.advance(7 * MINUTE);
    expect(statuses(await inTurn(2, start))).toEqual([200, 429]);
  });
});

describe("sends", () => {
  test("fifty tries through sign-up, resend and address change mail no more than the budgets allow", async () => {
    const held = { selfservice: { flows: { settings: { after: { profile: hooks("verify_new_address") } } } } };
    const app = await startTestServer({ config: held });
    const { client: mallory } = await account(app, "mallory@example.com", { verified: true });
    const ways = [
      (n) => app.native(nthClient(n)).signUp("ben@example.com"),
      (n) => tryAsking(app.native(nthClient(n)), "verification", n % 2 ? " BEN@Example.com" : "ben@example.com"),
      () => mallory.saveProfile("ben@example.com"),
    ];
    await inTurn(50, (n) => ways[n % 3](n));

    const mails = await app.mail.all("ben@example.com");
    expect(tally(mails.map(({ code }) => (code ? "verification" : "notice")))).toEqual({ verification: 5, notice: 5 });
    await account(app, "other@example.com", { verified: true });
  });

  test("whoever drains an address's budget has sent its owner working links, and a restart forgets nothing", async () => {
    const app = await startTestServer();
    const { client: ben } = await account(app, "ben@example.com");
    const ask = (n) => tryAsking(app.native(nthClient(n)), "verification", "ben@example.com");
    expect(statuses(await inTurn(5, ask))).toEqual([200, 200, 200, 200, 429]);
    await app.restart();
    expect((await ask(6)).status).toBe(429);

    await app.browser().press((await app.mail.all())[0].link);
    expect(await ben.addresses()).toEqual({ "ben@example.com": true });
    expect((await tryAsking(app.native(), "recovery", "ben@example.com")).status).toBe(200);
  });

  test("draining a mailbox's budget stops notices and sign-ups, and never the owner's recovery", async () => {
    const app = await startTestServer();
    await account(app, "ann@example.com", { verified: true });
    const replies = await inTurn(25, (n) => tryAsking(app.native(nthClient(n)), "recovery", `ann+${n}@example.com`));
    expect(tally(statuses(replies))).toEqual({ 200: 25 });
    expect(await app.mail.all()).toHaveLength(19);
    expect((await app.native().signUp("ann+shop@example.com")).status).toBe(429);
    expect(await rowsOf(app, "identities")).toHaveLength(1);

    const ann = app.browser();
    const flow = await ann.ask("recovery", "ann@example.com");
    await ann.enterCode(flow, (await app.mail.take("ann@example.com")).code);
    expect((await ann.whoami()).status).toBe(200);
  });

  test("a browser's form that is refused says how long to wait", async () => {
    const app = await startTestServer(withLimits({ sends_per_address: { burst: 1 } }));
    const browser = app.browser();
    const flow = await browser.ask("verification", "ann@example.com");
    const csrf_token = flow.ui.nodes.find(({ attributes }) => attributes.name === "csrf_token").attributes.value;
    const reply = await browser.open(flow.ui.action, {
      form: { csrf_token, method: "code", email: "ann@example.com" },
    });
    expect((await browser.landedOn(reply)).ui.messages.map(({ text }) => text).join()).toContain("10 minutes");
  });
});

describe("sign-in", () => {
  const wrong = (client, identifier = "ann@example.com") => client.signIn(identifier, "not the password");
  const drained = withLimits({ sign_ins_per_identifier: { burst: 4, every: "1h" } });
  const drain = async (app, identifier) =>
    expect(statuses(await inTurn(5, (n) => wrong(app.native(nthClient(n)), identifier)))).toContain(429);
  const signOut = async (browser) =>
    browser.request((await browser.request("self-service/logout/browser")).body.logout_url);

  test("a stranger who guesses, in any spelling, holds up only themselves", async () => {
    const app = await startTestServer(withLimits({ sign_ins_per_identifier: { burst: 11 } }));
    await account(app, "ann@example.com");
    const spellings = ["ann@example.com", " ANN@example.com", "ann@EXAMPLE.com ", "ann@ｅxample.com"];
    const replies = await inTurn(30, (n) => wrong(app.native(CLIENT), spellings[n % 4]));
    expect(tally(statuses(replies))).toEqual({ 400: 10, 429: 20 });
    expect((await app.native(CLIENT).signIn("ann@example.com")).status).toBe(429);
    expect((await app.native(from("198.51.100.1")).signIn("ann@example.com")).status).toBe(200);
  });

  test("right passwords cost nothing", async () => {
    const app = await startTestServer(withLimits({ sign_ins_per_identifier_and_client: { burst: 2 } }));
    await account(app, "ann@example.com");
    expect(tally(statuses(await inTurn(5, () => app.native(CLIENT).signIn("ann@example.com"))))).toEqual({ 200: 5 });
  });

  test("strangers at many addresses cannot keep out a browser that has signed in before", async () => {
    const app = await startTestServer(drained);
    await account(app, "ann@example.com");
    const ann = app.browser(nthClient(0));
    await ann.signIn("ann@example.com");
    await signOut(ann);

    await drain(app, "ann@example.com");
    expect((await app.browser().signIn("ann@example.com")).status).toBe(429);
    expect((await ann.signIn("ann@example.com")).status).toBe(200);
  });

  test("a browser is familiar for one identifier only, and its own guesses are budgeted", async () => {
    const app = await startTestServer(drained);
    await account(app, "mallory@example.com");
    const mallory = app.browser();
    await mallory.signIn("mallory@example.com");
    await signOut(mallory);

    await drain(app, "ann@example.com");
    expect((await wrong(mallory)).status).toBe(429);
    const replies = await inTurn(5, () => wrong(mallory, "mallory@example.com"));
    expect(statuses(replies)).toEqual([400, 400, 400, 400, 429]);
  });

  test("an owner on a new device gets in by recovery while strangers guess", async () => {
    const app = await startTestServer(drained);
    await account(app, "ann@example.com", { verified: true });
    await drain(app, "ann@example.com");
    const ann = app.browser();
    await ann.enterCode(await ann.ask("recovery", "ann@example.com"), (await app.mail.take()).code);
    expect((await ann.savePassword("quiet-lantern-meadow-17")).status).toBe(200);
  });
});

describe("the client", () => {
  const twoFlows = (countersign = {}) =>
    startTestServer(withLimits({ flows_per_client: { burst: 2, every: "1h" } }, { countersign }));
  const starts = async (app, forwarded) =>
    statuses(await inTurn(forwarded.length, (n) => app.native(from(forwarded[n])).request("self-service/login/api")));

  test("is one IPv6 /64", async () => {
    const addresses = ["2001:db8:0:1::1", "2001:db8:0:1:ffff::2", "[2001:DB8:0:1::3]:443", "2001:db8:0:2::1"];
    expect(await starts(await twoFlows(), addresses)).toEqual([200, 200, 429, 200]);
  });

  test("gains nothing from what it writes left of its own address", async () => {
    const chains = times(3, (n) => `198.51.100.${n}, 203.0.113.7, 10.0.0.${n}`);
    expect(await starts(await twoFlows(), [...chains, "203.0.113.8, 10.0.0.1"])).toEqual([200, 200, 429, 200]);
  });

  test("is the peer when that is no trusted proxy", async () => {
    const app = await twoFlows({ trusted_proxies: ["192.0.2.0/24"] });
    expect(await starts(app, ["198.51.100.1", "198.51.100.2", "198.51.100.3"])).toEqual([200, 200, 429]);
  });

  test("has no budget behind a trusted proxy that names nobody, or all visitors would share one", async () => {
    const app = await twoFlows();
    expect(tally(statuses(await inTurn(5, () => app.native().request("self-service/login/api"))))).toEqual({ 200: 5 });
  });

  test("cannot escape its budget by hanging up before the answer", async () => {
    const app = await twoFlows({ trusted_proxies: [] });
    await inTurn(10, async () => {
      const socket = await openSocket(app.publicUrl);
      socket.write("GET /self-service/login/api HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n");
      socket.resetAndDestroy();
    });
    await inTurn(3, () => app.native().request("self-service/login/api"));
    expect(await rowsOf(app, "flows")).toHaveLength(2);
  });
});
