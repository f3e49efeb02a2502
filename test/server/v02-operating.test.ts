import { expect, test } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { PASSWORD } from "../support/people.ts";
import { reply, startRelay } from "../support/relay.ts";
import { hooks, startTestServer } from "../support/server.ts";
import { pageOf, startV02, UI, v02Browser } from "../support/v02.ts";

const ANN = "ann@example.com";

test("a file that names no URL leads every step to our own pages, and keeps the admin port on loopback", async () => {
  const app = await startTestServer({ layout: "v0.2" });
  const ann = v02Browser(app);
  const steps = [await ann.signUp(ANN), await ann.open((await app.mail.take()).link), await ann.ask(ANN)];
  steps.push(await ann.begin("settings"));
  expect(steps.map(pageOf)).toEqual(
    ["welcome", "verification", "verification", "settings"].map((page) => `${app.publicUrl}ui/${page}`),
  );
  for (const { location } of steps) expect((await ann.open(location)).status, location.href).toBe(200);
  expect(await ann.addresses()).toEqual({ [ANN]: true });
  expect(app.server.services.config.admin.host).toBe("127.0.0.1");
});

test("without a trait to verify or a hook that asks, verification is off and accounts work", async () => {
  const app = await startV02({
    schema: {
      properties: { user: { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } } },
    },
    config: {
      selfservice: { registration: { after: { password: hooks("session") } }, settings: undefined },
    },
  });
  const ann = app.visitor();
  await ann.signUp({ user: "Ann" });
  expect((await ann.whoami()).body.identity).not.toHaveProperty("addresses");
  expect((await ann.errorAt(await ann.begin("verification"))).code).toBe(400);
});

test("a password strategy that is switched off signs nobody in or up", async () => {
  const app = await startV02();
  await app.member();
  await app.restart({ selfservice: { strategies: { password: { enabled: false } } } });
  const visitor = app.visitor();
  expect(pageOf(await visitor.signIn(ANN))).toBe(`${UI}/error`);
  expect(pageOf(await visitor.signUp("bob@example.com"))).toBe(`${UI}/error`);
  expect((await visitor.whoami()).status).toBe(401);
});

test("a sign-up finishes while the breached-password service is down", async () => {
  const config = { haveibeenpwned_enabled: true, haveibeenpwned_host: `http://127.0.0.1:${await freePort()}` };
  const app = await startV02({ config: { selfservice: { methods: { password: { config } } } } });
  expect(pageOf(await app.visitor().signUp(ANN))).toBe(`${UI}/home`);
});

test("mails that the relay refuses hold up no other, and are not tried again", async () => {
  const recipient = (address) => {
    if (address !== ANN) throw reply("550 5.1.1 No such user");
  };
  const relay = await startRelay({ hooks: { recipient } });
  const app = await startV02({ config: { courier: { smtp: { connection_uri: relay.uri } } } });
  const visitor = app.visitor();
  for (let index = 0; index < 10; index++) await visitor.ask(`gone${index}@example.com`);
  await visitor.signUp(ANN);
  await app.settle();
  app.advance(600_000);
  await app.settle();
  expect(relay.received.map(({ to }) => to)).toEqual([ANN]);
  expect(relay.recipients).toHaveLength(11);
});

test("an admin can import verified addresses, and replace one, which starts unverified and kills its link", async () => {
  const app = await startV02();
  for (const value of ["bob@example.com", "cat@example.com"]) {
    const json = { traits: { email: value }, addresses: [{ value, via: "email", verified: true }] };
    expect((await app.admin("identities", { json })).body.addresses).toMatchObject(json.addresses);
  }
  expect(await app.mail.all()).toEqual([]);

  const ann = await app.member();
  const { id } = (await ann.whoami()).body.identity;
  const replaced = await app.admin(`identities/${id}`, {
    method: "PUT",
    json: { traits: { email: "ann@example.org" } },
  });
  expect(replaced.status).toBe(200);
  expect(pageOf(await ann.open(ann.link))).toBe(`${UI}/verify`);
  expect(await ann.addresses()).toEqual({ "ann@example.org": false });
  expect(pageOf(await app.visitor().signIn("ann@example.org", PASSWORD))).toBe(`${UI}/home`);
});
