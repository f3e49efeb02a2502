import { describe, expect, onTestFinished, test, vi } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { account, inTurn, nthClient, startWithSms, statuses, times, tryAsking } from "../support/abuse.ts";
import { gate, startRelay } from "../support/relay.ts";
import { hooks, startTestServer } from "../support/server.ts";
import { watchStore } from "../support/statements.ts";
import { v02Browser } from "../support/v02.ts";

// Those of one kind are equally long, so that Content-Length can be compared too.
const EMAILS = { verified: "ann@example.com", unverified: "bob@example.com", unknown: "eve@example.com" };
const PHONES = { verified: "+12025550141", unverified: "+12025550142", unknown: "+12025550143" };
const WRONG_CODE = "1234567";

/** A server with those accounts and no courier, so that every statement is a request's. */
async function populated(config = {}) {
  const app = await startWithSms({ ...config, countersign: { retention: { sweep_interval: "1h" } } });
  for (const standing of ["verified", "unverified"]) {
    const client = app.native();
    // In a language of their own, which an answer to a stranger must not take on.
    const traits = { email: EMAILS[standing], phone: PHONES[standing], locale: "de" };
    const flows = await client.nextFlows(await client.signUp(traits));
    const codes = { email: (await app.mail.take()).code, sms: (await app.sms.take()).code };
    if (standing === "unverified") continue;
    for (const [index, code] of Object.values(codes).entries()) await client.enterCode(flows[index], code);
    expect(Object.values(await client.addresses())).toEqual([true, true]);
  }
  // What the sign-ups spent of the budgets comes back.
  app.advance(HOUR);
  await app.restart(config, { courier: false });
  return app;
}

/** Notes each answer whole, after the statements that were run for it. */
function startRecording(app) {
  const notes = [];
  const note = (text) => notes.push(text);
  watchStore(app.server.services.store, { statement: note, signal: note, write: () => note("write") });
  const send = fetch;
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (url, options) => {
    const response = await send(url, options);
    const headers = [...response.headers].filter(([name]) => name !== "date").map((pair) => pair.join(": "));
    notes.push([response.status, ...headers, await response.clone().text()].join("\n"));
    return response;
  });
  onTestFinished(() => spy.mockRestore());
  return notes;
}

/** Random values are numbered as they first appear, so that which of them repeat is compared as well. */
function withoutChance(notes, address) {
  const seen = [];
  const numbered = (value) => `<${seen.includes(value) ? seen.indexOf(value) : seen.push(value) - 1}>`;
  const random = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\w+/]{86}==|(?<==)\w{32}(?=;)/g;
  return notes.map((note) => note.replaceAll(address, "<address>").replace(random, numbered));
}

/** Runs the steps for each address, and resolves to the statuses that all of them must have seen. */
async function expectAlike(app, addresses, steps) {
  const notes = startRecording(app);
  const records = {};
  for (const [index, [standing, address]] of Object.entries(addresses).entries()) {
    notes.length = 0;
    await steps(address, nthClient(index));
    records[standing] = withoutChance(notes, address);
  }
  for (const standing of Object.keys(addresses)) expect(records[standing], standing).toEqual(records.unknown);
  expect(records.unknown).toContain("write");
  return new Set(records.unknown.map((note) => Number.parseInt(note, 10)).filter(Boolean));
}

/** Fetches, guesses and resends until the flow's guesses and the address's sends have run out. */
async function exhaust(client, kind, flow, email) {
  await client.fetchFlow(kind, flow.id);
  await client.enterCode(flow, WRONG_CODE);
  await inTurn(5, () => client.submit(flow, { method: "code", email }));
  await inTurn(5, () => client.enterCode(flow, WRONG_CODE));
  await client.fetchFlow(kind, flow.id);
  await client.whoami();
}

describe("a known and an unknown address get the same answers from the same statements", () => {
  const ways = ["verification", "recovery"].flatMap((kind) =>
    ["browser", "native"].flatMap((type) => ["email", "phone"].map((via) => [kind, type, via])),
  );
  test.for(ways)("%s, in a %s client, by %s", async ([kind, type, via]) => {
    const app = await populated();
    const seen = await expectAlike(app, via === "email" ? EMAILS : PHONES, async (address, headers) => {
      const client = app[type](headers);
      await exhaust(client, kind, await client.ask(kind, address), address);
    });
    expect([...seen]).toEqual(expect.arrayContaining([200, 429]));
  });

  test.for(["verification", "recovery"])("%s, when unknown addresses get no notice", async (kind) => {
    const app = await populated({ selfservice: { flows: { [kind]: { notify_unknown_recipients: false } } } });
    await expectAlike(app, EMAILS, async (address, headers) => {
      const client = app.browser(headers);
      await exhaust(client, kind, await client.ask(kind, address), address);
    });
  });

  test.for(["verification", "recovery"])("%s's built-in page, and its poll", async (kind) => {
    const app = await populated();
    await expectAlike(app, EMAILS, async (address, headers) => {
      const client = app.browser(headers);
      const flow = await client.ask(kind, address);
      const page = `ui/${kind}?flow=${flow.id}`;
      expect((await client.open(page)).text).toContain(address);
      await exhaust(client, kind, flow, address);
      await client.open(page);
      await client.request(page);
    });
  });

  const byCode = ["login", "registration"].flatMap((kind) => ["email", "phone"].map((via) => [kind, via]));
  test.for(byCode)("%s by code, by %s, with its built-in page", async ([kind, via]) => {
    const code = { passwordless_enabled: true, config: { missing_credential_fallback_enabled: true } };
    const app = await populated({ selfservice: { methods: { code } } });
    const seen = await expectAlike(app, via === "email" ? EMAILS : PHONES, async (address, headers) => {
      const client = app.browser(headers);
      const flow = await client.start(kind);
      await client.submit(flow, { method: "code", identifier: address, traits: { [via]: address } });
      expect((await client.open(`ui/${kind}?flow=${flow.id}`)).text).toContain(address);
      await inTurn(5, () => client.submit(flow, { resend: "code" }));
      await inTurn(6, () => client.enterCode(flow, WRONG_CODE));
    });
    expect([...seen]).toEqual(expect.arrayContaining([400, 410, 429]));
  });

  test("verification by link", async () => {
    const app = await populated();
    await app.restart({ selfservice: { flows: { verification: { use: "link" } } } }, { courier: false });
    await expectAlike(app, EMAILS, async (address, headers) => {
      const client = app.browser(headers);
      await inTurn(5, async () => client.fetchFlow("verification", (await client.ask("verification", address)).id));
    });
  });

  test.for(["email", "phone"])("v0.2's verification, by %s", async (via) => {
    const app = await populated();
    await expectAlike(app, via === "email" ? EMAILS : PHONES, async (address, headers) => {
      const browser = v02Browser(app, headers);
      await inTurn(6, async () => {
        const request = await browser.start("verification");
        await browser.submit(request, { to_verify: address });
        await browser.submit(request, { code: WRONG_CODE });
        for (const port of ["public", "admin"]) await browser.fetchRequest("verification", request.id, port);
      });
    });
  });

  test.for(["optional", "required"])("sign-in, with activation %s", async (activation) => {
    const app = await populated();
    const limits = { sign_ins_per_identifier_and_client: { burst: 2 } };
    await app.restart({ countersign: { activation, limits } }, { courier: false });
    const verify = vi.spyOn(app.server.services.passwords, "verify");
    const seen = await expectAlike(app, EMAILS, async (address, headers) => {
      const old = v02Browser(app, headers);
      await old.landedOn(await old.signIn(address, "not the password"), "login");
      const client = app.browser(headers);
      await client.fetchFlow("login", (await client.signIn(address, "not the password")).body.id);
      await client.signIn(address, "not the password");
    });
    expect([...seen]).toEqual(expect.arrayContaining([400, 429]));
    expect(verify).toHaveBeenCalledTimes(2 * 3);
  });

  test.for(["email", "phone"])("a held change of %s", async (trait) => {
    const app = await populated({
      selfservice: { flows: { settings: { after: { profile: hooks("verify_new_address") } } } },
    });
    const xan = app.browser();
    await xan.signUp("xan@example.com");
    const change = async (address) => {
      const saved = await xan.saveProfile({ email: "xan@example.com", [trait]: address });
      const [flow] = await xan.nextFlows(saved);
      await xan.fetchFlow("settings", saved.body.id);
      await exhaust(xan, "verification", flow, address);
      await xan.submit(saved.body, { method: "profile", cancel_change: address });
    };
    expect(await expectAlike(app, trait === "email" ? EMAILS : PHONES, change)).toContain(429);
  });

  test.for([
    ["browser", "email"],
    ["native", "email"],
    ["browser", "phone"],
  ])("a verify_first sign-up in a %s client by %s, and a sign-in with its password", async ([type, trait]) => {
    const app = await populated();
    await app.restart({ countersign: { activation: "verify_first" } }, { courier: false });
    const seen = await expectAlike(app, trait === "email" ? EMAILS : PHONES, async (address, headers) => {
      const client = app[type](headers);
      const [flow] = await client.nextFlows(await client.signUp({ [trait]: address }, "quiet-lantern-meadow-17"));
      await client.signIn(address, "quiet-lantern-meadow-17");
      await exhaust(client, "verification", flow, address);
      await client.signUp({ [trait]: address }, "quiet-lantern-meadow-17");
    });
    expect([...seen]).toEqual(expect.arrayContaining([200, 400, 429]));
  });

  test("but not an ordinary sign-up, which shows that this comparison can tell", async () => {
    const app = await populated();
    const compared = expectAlike(app, EMAILS, (address) => app.browser().signUp(address));
    await expect(compared).rejects.toThrow(/^verified: expected/);
  });
});

test("a stranger's flows learn nothing when the owner verifies, recovers or changes the address", async () => {
  const app = await startTestServer();
  const { client: bob, flow, mail } = await account(app, EMAILS.unverified);
  const stranger = app.browser();
  const verification = await stranger.ask("verification", EMAILS.unverified);
  const { link } = await app.mail.take();
  const recovery = await stranger.ask("recovery", EMAILS.unverified);
  const { link: recoveryLink } = await app.mail.take();
  const paths = [
    `self-service/verification/flows?id=${verification.id}`,
    `self-service/recovery/flows?id=${recovery.id}`,
    `ui/verification?flow=${verification.id}`,
  ];
  const seen = async () => {
    const replies = await Promise.all(paths.map((path) => stranger.request(path)));
    return withoutChance(
      replies.map(({ status, text }) => `${status} ${text}`),
      EMAILS.unverified,
    );
  };
  const before = await seen();
  expect(before.at(-1)).toBe('200 {"passed":false}');

  await app.browser().press(link);
  await bob.enterCode(flow, mail.code);
  expect(await bob.addresses()).toEqual({ [EMAILS.unverified]: true });
  expect(await seen()).toEqual(before);
  const owner = app.browser();
  await owner.press(recoveryLink, { password: "quiet-lantern-meadow-17" });
  expect(await seen()).toEqual(before);
  expect((await owner.saveProfile("moved@example.com")).status).toBe(200);
  expect(await seen()).toEqual(before);
});

test("with a relay that stalls, both get the same answers and the same throttle, and neither waits", async () => {
  const relay = await startRelay();
  const app = await startTestServer({ config: { courier: { smtp: { connection_uri: relay.uri } } } });
  await app.native().signUp(EMAILS.unverified);
  await app.settle();
  app.advance(HOUR);
  const stalled = gate();
  relay.hooks.content = stalled.wait;

  for (const address of [EMAILS.unverified, EMAILS.unknown]) {
    const replies = await inTurn(7, () => tryAsking(app.native(), "verification", address));
    expect(statuses(replies)).toEqual([...times(5, () => 200), 429, 429]);
    expect(replies[6].headers.get("retry-after")).toBe("600");
  }
  expect(relay.received).toHaveLength(1);
  stalled.open();
  await app.settle();
  expect(relay.received).toHaveLength(11);
});

test("the address that stands in for an unknown one is left as it was", async () => {
  const app = await populated();
  const rows = async () =>
    (await app.server.services.store.read.execute("select * from addresses order by value", [], false)).rows;
  const before = await rows();
  // Each sorts just before one that exists.
  for (const address of ["anm@example.com", "boa@example.com", "+12025550140"]) {
    for (const kind of ["verification", "recovery"]) await app.native().ask(kind, address);
  }
  expect(await rows()).toEqual(before);

  await app.native().ask("verification", EMAILS.unverified);
  const asked = (row) => (row.value === EMAILS.unverified ? { ...row, sent_until: row.sent_until + HOUR } : row);
  expect(await rows()).toEqual(before.map(asked));
});

test("an unknown number is sent no text message", async () => {
  const app = await startWithSms();
  for (const kind of ["verification", "recovery"]) await app.native().ask(kind, PHONES.unknown);
  await v02Browser(app).ask(PHONES.unknown);
  expect(await app.sms.all()).toEqual([]);
  expect((await app.admin("admin/courier/messages")).body).toEqual([]);
});
