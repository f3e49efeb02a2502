import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { secretsIn } from "../support/mailbox.ts";
import { otherThan } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { startTwilio } from "../support/twilio.ts";

const UNKNOWN_ID = "7b0e6a52-3c1d-4f7e-9a55-0d2f4c8b1e63";

async function startService(options = {}) {
  const app = await startTestServer(options);
  const ask = (json) => app.admin("admin/verifications", { json });
  return Object.assign(app, {
    ask,
    /** A verification whose code and link the caller holds. */
    take: async (to, more = {}) => (await ask({ to, deliver: false, ...more })).body,
    check: async (id, code) => (await app.admin(`admin/verifications/${id}/check`, { json: { code } })).body.status,
    status: async (id) => (await app.admin(`admin/verifications/${id}`)).body.status,
    async account(email) {
      const person = app.browser();
      const { identity } = (await person.signUp(email)).body;
      await app.mail.take();
      return Object.assign(person, { id: identity.id });
    },
  });
}

async function startWithSms() {
  const twilio = await startTwilio();
  const sms = { twilio: twilio.settings, allowed_countries: ["US"] };
  return Object.assign(await startService({ config: { countersign: { sms } } }), { twilio });
}

test("two calls verify an email address that no identity has", async () => {
  const app = await startService();
  const { status, body } = await app.ask({ to: " Noor@Example.COM " });
  expect(status).toBe(201);
  const expires_at = new Date(app.now() + HOUR).toISOString();
  expect(body).toEqual({ id: expect.any(String), to: "noor@example.com", via: "email", status: "pending", expires_at });

  const { code } = await app.mail.take("noor@example.com");
  expect(await app.check(body.id, otherThan(code))).toBe("pending");
  expect(await app.check(body.id, `${code.slice(0, 3)} ${code.slice(3)}`)).toBe("verified");
  await app.restart();
  app.advance(2 * HOUR);
  expect(await app.status(body.id)).toBe("verified");
});

test("two calls verify a phone number, within ten minutes", async () => {
  const app = await startWithSms();
  const [first, second] = [(await app.ask({ to: "+1 (202) 555-0143" })).body, await app.take("+12025550143")];
  expect(first).toMatchObject({ to: "+12025550143", via: "sms" });
  await app.settle();
  expect(app.twilio.messages.map(({ To }) => To)).toEqual(["+12025550143"]);

  app.advance(9 * MINUTE);
  expect(await app.check(first.id, secretsIn(app.twilio.messages[0].Body).code)).toBe("verified");
  app.advance(MINUTE);
  expect(await app.check(second.id, second.code)).toBe("expired");
});

test("an address that no channel reaches is refused, unless the caller delivers", async () => {
  const app = await startWithSms();
  const abroad = await app.ask({ to: "+447400123456" });
  expect([abroad.status, abroad.body.error.reason]).toEqual([400, expect.stringContaining("allowed_countries")]);
  const { id, code } = await app.take("+447400123456");
  expect(await app.check(id, code)).toBe("verified");
  await app.settle();
  expect(app.twilio.messages).toEqual([]);

  const off = { enabled: false };
  const flows = { verification: off, recovery: off, registration: undefined, settings: undefined };
  await app.restart({ courier: undefined, selfservice: { flows } });
  const unsent = await app.ask({ to: "noor@example.com" });
  expect([unsent.status, unsent.body.error.reason]).toEqual([400, expect.stringContaining("No mail channel")]);
  const taken = await app.take("noor@example.com");
  await app.browser().press(taken.link);
  expect(await app.status(taken.id)).toBe("verified");
});

test("with deliver: false nothing is sent, and only the first answer holds the code and the link", async () => {
  const app = await startService();
  const { code, link, ...verification } = await app.take("noor@example.com");
  expect(code).toMatch(/^\d{6}$/);
  expect(link).not.toContain(verification.id);
  expect((await app.admin(`admin/verifications/${verification.id}`)).body).toEqual(verification);
  expect(await app.mail.all()).toEqual([]);
});

test("the mailed link waits for a press, leads to return_to, and signs nobody in", async () => {
  const app = await startService({ config: { selfservice: { allowed_return_urls: ["https://app.example.com/"] } } });
  const { id } = (await app.ask({ to: "noor@example.com", return_to: "https://app.example.com/done" })).body;
  const { link } = await app.mail.take();
  const noor = app.browser();
  await noor.open(link, { method: "HEAD" });
  expect((await noor.open(link)).text).toContain("noor@example.com");
  expect(await app.status(id)).toBe("pending");

  expect((await noor.press(link)).location.href).toBe("https://app.example.com/done");
  expect(await app.status(id)).toBe("verified");
  expect((await noor.whoami()).status).toBe(401);
  expect((await app.browser().open(link)).location.href).toBe("https://app.example.com/done");
});

test("after an hour neither the code nor the link verifies", async () => {
  const app = await startService();
  const { id, code, link } = await app.take("noor@example.com");
  app.advance(HOUR);
  await app.browser().open(link, { form: { confirm: "1" } });
  expect([await app.check(id, code), await app.status(id)]).toEqual(["expired", "expired"]);
});

test("five wrong codes lock a verification against the right one, but not against its link", async () => {
  const app = await startService();
  const { id, code, link } = await app.take("noor@example.com");
  const answers = [];
  for (let guess = 0; guess < 5; guess++) answers.push(await app.check(id, otherThan(code)));
  expect(answers).toEqual(["pending", "pending", "pending", "pending", "locked"]);
  expect(await app.check(id, code)).toBe("locked");
  await app.browser().press(link);
  expect(await app.status(id)).toBe("verified");
});

test("a new verification brings the address no new guesses, but time does", async () => {
  const app = await startService();
  for (let round = 0; round < 2; round++) {
    const { id, code } = await app.take("noor@example.com");
    await Promise.all(Array.from({ length: 20 }, () => app.check(id, otherThan(code))));
  }
  const third = await app.take("noor@example.com");
  expect(third.status).toBe("locked");
  expect(await app.check(third.id, third.code)).toBe("locked");
  app.advance(10 * MINUTE);
  expect(await app.check(third.id, third.code)).toBe("verified");
});

test("a code fits no other verification of the same address", async () => {
  const app = await startService();
  const first = await app.take("noor@example.com");
  let second = await app.take("noor@example.com");
  while (second.code === first.code) second = await app.take("noor@example.com");
  expect(await app.check(second.id, first.code)).toBe("pending");
  expect(await app.check(first.id, first.code)).toBe("verified");
  expect(await app.status(second.id)).toBe("pending");
});

test.for(["code", "link"])("once it has passed by its %s, a check still verifies the right code alone", async (by) => {
  const app = await startService();
  const { id, code, link } = await app.take("noor@example.com");
  await (by === "code" ? app.check(id, code) : app.browser().press(link));
  const answers = [await app.check(id, otherThan(code)), await app.check(id, code), await app.status(id)];
  expect(answers).toEqual(["expired", "verified", "verified"]);
  for (let repeat = 0; repeat < 12; repeat++) expect(await app.check(id, code)).toBe("verified");
  for (let guess = 0; guess < 5; guess++) await app.check(id, otherThan(code));
  expect(await app.check(id, code)).toBe("expired");
});

test("when another verification of the identity's address has passed, no wrong code is verified", async () => {
  const app = await startService();
  const { id: identity_id } = await app.account("ann@example.com");
  const [first, second] = [
    await app.take("ann@example.com", { identity_id }),
    await app.take("ann@example.com", { identity_id }),
  ];
  await app.check(first.id, first.code);
  expect(await app.check(second.id, otherThan(second.code))).toBe("expired");
  expect(await app.check(second.id, second.code)).toBe("verified");
  app.advance(2 * HOUR);
  expect(await app.check(second.id, otherThan(second.code))).toBe("expired");
});

test("the sixth message to an address is refused with the time to wait, and others are not", async () => {
  const app = await startService();
  const replies = await Promise.all(Array.from({ length: 6 }, () => app.ask({ to: "ben@example.com" })));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 201, 201, 201, 201, 429]);
  expect(replies.find(({ status }) => status === 429).headers.get("retry-after")).toBe("600");
  expect(await app.mail.all()).toHaveLength(5);
  expect((await app.ask({ to: "ola@example.com" })).status).toBe(201);
});

test("success changes an identity only when the request named it", async () => {
  const app = await startService();
  const ann = await app.account("ann@example.com");
  const unnamed = await app.take("ann@example.com");
  expect(await app.check(unnamed.id, unnamed.code)).toBe("verified");
  expect(await ann.addresses()).toEqual({ "ann@example.com": false });

  const named = (await app.ask({ to: "ann@example.com", identity_id: ann.id.toUpperCase() })).body;
  await app.browser().press((await app.mail.take()).link);
  expect(await app.status(named.id)).toBe("verified");
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });
});

test("a verification ends when its identity gives the address up", async () => {
  const app = await startService();
  const oli = await app.account("oli@example.com");
  const { id, code, link } = await app.take("oli@example.com", { identity_id: oli.id });
  await oli.saveProfile("boss@example.org");
  await oli.open(link, { form: { confirm: "1" } });
  expect(await app.check(id, code)).toBe("expired");
  expect(await oli.addresses()).toEqual({ "boss@example.org": false });
});

test("success is announced once by a signed webhook, however many checks race", async () => {
  const sink = await startHttpSink();
  const secret = `whsec_${Buffer.alloc(24, 7).toString("base64")}`;
  const webhooks = [{ url: sink.url, secret, events: ["address.verified"] }];
  const app = await startService({ config: { countersign: { webhooks } } });
  const ann = await app.account("ann@example.com");
  for (const identity_id of [null, ann.id]) {
    const { id, code } = await app.take("ann@example.com", { identity_id });
    expect(await Promise.all([1, 2, 3].map(() => app.check(id, code)))).toEqual(Array(3).fill("verified"));
    await app.settle();
    const events = sink.requests.splice(0).map(({ body, headers }) => new Webhook(secret).verify(body, headers));
    const data = { identity_id, verification_id: id, address: { via: "email", value: "ann@example.com" } };
    expect(events).toMatchObject([{ type: "address.verified", data }]);
  }
});

test("the message is in the language that the caller names", async () => {
  const files = { "locales/eo.json": { "mail.verification_code_valid.subject": "Via kodo" } };
  const app = await startService({
    files,
    config: ({ folder }) => ({ countersign: { locales: { folder: `${folder}/locales` } } }),
  });
  await app.ask({ to: "noor@example.com", locale: "eo-001" });
  expect((await app.mail.take()).subject).toBe("Via kodo");
});

test("no public route shows or completes a verification by its id", async () => {
  const app = await startService();
  const { id, code } = await app.take("noor@example.com");
  const v02 = "self-service/browser/flows";
  const requests = (flow) => [
    ...["verification", "recovery", "login", "registration", "settings"].flatMap((kind) => [
      [`self-service/${kind}/flows?id=${flow}`],
      [`self-service/${kind}?flow=${flow}&code=${code}`],
      [`self-service/${kind}?flow=${flow}&code=${code}`, { form: { confirm: "1" } }],
      [`self-service/${kind}?flow=${flow}`, { json: { method: "code", code } }],
      [`${v02}/requests/${kind}?request=${flow}`],
      [`ui/${kind}?flow=${flow}`],
    ]),
    [`${v02}/verification/email/complete?request=${flow}`, { form: { to_verify: "noor@example.com" } }],
    [`admin/verifications/${flow}`],
    [`admin/verifications/${flow}/check`, { json: { code } }],
  ];
  const statuses = async (flow) => {
    const replies = [];
    for (const [path, options] of requests(flow)) replies.push(await app.browser().request(path, options));
    expect(replies.filter(({ text }) => text.includes("noor@"))).toEqual([]);
    return replies.map(({ status }) => status);
  };
  expect(await statuses(id)).toEqual(await statuses(UNKNOWN_ID));
  expect(await app.status(id)).toBe("pending");
  expect(await app.check(id, code)).toBe("verified");
});

test("a public flow is no verification", async () => {
  const app = await startService();
  const flow = await app.native().ask("verification", "noor@example.com");
  for (const id of [flow.id, UNKNOWN_ID, "not-an-id", "%00"]) {
    expect((await app.admin(`admin/verifications/${id}`)).status).toBe(404);
    expect((await app.admin(`admin/verifications/${id}/check`, { json: { code: "123456" } })).status).toBe(404);
  }
});

test("a request that cannot be used is refused by name, and sends nothing", async () => {
  const app = await startService();
  const ann = await app.account("ann@example.com");
  const to = "noor@example.com";
  for (const [json, status, cause] of [
    [{}, 400, "to:"],
    [{ to: "a@example.com, b@example.com" }, 400, "to:"],
    [{ to: "2025550143" }, 400, "country code"],
    [{ to, delivr: false }, 400, "delivr"],
    [{ to, deliver: "false" }, 400, "deliver:"],
    [{ to, return_to: "https://elsewhere.example.org/" }, 400, "return_to"],
    [{ to, identity_id: UNKNOWN_ID }, 404, "identity_id"],
    [{ to, identity_id: "" }, 404, "identity_id"],
    [{ to, identity_id: ann.id }, 400, "does not have this address"],
  ]) {
    const reply = await app.ask(json);
    expect([reply.status, reply.body.error.reason]).toEqual([status, expect.stringContaining(cause)]);
  }
  const { id } = await app.take(to);
  for (const code of [123456, " ", undefined]) {
    expect((await app.admin(`admin/verifications/${id}/check`, { json: { code } })).status).toBe(400);
  }
  expect(await app.mail.all()).toEqual([]);
});
