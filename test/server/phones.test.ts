import { expect, test } from "vitest";
import { MINUTE } from "../../src/clock.ts";
import {
  confirm,
  DIALECTS,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  outline,
  PHONE,
  signsIn,
  startAccounts,
  textOf,
} from "../support/accounts.ts";
import { emailAndPhoneSchema as schema } from "../support/identity-schemas.ts";
import { messageIds, nodeOf } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { F } from "../support/v02.ts";

const ANN = "ann@example.com";
const OTHER_PHONE = "+12025550199";
const plenty = { burst: 100, every: "1s" };

/** Ann has signed up with an address and a phone, and has verified neither. */
async function signedUp(options = {}) {
  const app = await startAccounts({ schema, ...options });
  const ann = app.visitor();
  const reply = await ann.signUp({ email: ANN, phone: "+1 (202) 555-0144" });
  return { app, ann, reply, mail: await app.mail.take(ANN), text: await app.sms.take(PHONE) };
}

test.each(DIALECTS)("every spelling of a number is one address and one identifier (%s)", async (dialect) => {
  const limits = { sends_per_address: plenty };
  const { app, ann } = await signedUp({ dialect, config: { countersign: { limits } } });
  const spellings = [
    PHONE,
    " +1 202-555-0144 ",
    "+1.202.555.0144",
    "0012025550144",
    "tel:+1-202-555-0144",
    "＋１２０２５５５０１４４",
    "\u202a+1\u00a0(202) 555\u20110144\u202c",
  ];
  for (const spelling of spellings) {
    const other = app.visitor();
    await (dialect === "v0.2" ? other.ask(spelling) : other.ask("verification", spelling));
    expect((await app.sms.take(PHONE)).code, spelling).toMatch(/^\d{6}$/);
    expect(await other.said(await other.signUp({ phone: spelling }), "registration"), spelling).toContain("already");
    expect(await signsIn(app, spelling), spelling).toBe(true);
  }
  expect((await ann.whoami()).body.identity.traits.phone).toBe("+1 (202) 555-0144");
});

test("a national number is read by default_country, in traits, flows and sign-in", async () => {
  const app = await startAccounts({ schema, config: { countersign: { sms: { default_country: "US" } } } });
  const ann = app.visitor();
  await ann.signUp({ phone: "2025550144" });
  await app.sms.take(PHONE);
  await ann.enterCode(await ann.ask("verification", "(202) 555-0144"), (await app.sms.take(PHONE)).code);
  expect([await ann.addresses(), await signsIn(app, "202 555 0144")]).toEqual([{ [PHONE]: true }, true]);
});

test("a number that cannot be read is refused with what is missing, and is shown again", async () => {
  const app = await startAccounts({ schema });
  const ann = app.browser();
  const faults = {
    2025550144: "country code",
    "+1 202 555": "digits are missing",
    "+1 202 555 0144 55": "too many digits",
    "+999 1234567": "country code that exists",
  };
  for (const [phone, hint] of Object.entries(faults)) {
    const asked = await ann.submit(await ann.start("verification"), { method: "code", email: phone });
    for (const [{ status, body }, field] of [
      [asked, "email"],
      [await ann.signUp({ phone }), "traits.phone"],
    ]) {
      expect([status, textOf(body), nodeOf(body, field).attributes.value]).toEqual([
        400,
        expect.stringContaining(hint),
        phone,
      ]);
    }
  }
  expect([await identities(app), await app.sms.all()]).toEqual([[], []]);
});

test.each([
  ["browser", "email"],
  ["browser", "sms"],
  ["native", "email"],
  ["native", "sms"],
])("a %s client starts, resends and finishes with the number in `%s`", async (type, field) => {
  const { app, ann } = await signedUp();
  const client = app[type]();
  const flow = await client.start("verification");
  expect(nodeOf(flow, "email").attributes.type).toBe("text");
  const sent = (await client.submit(flow, { method: "code", [field]: PHONE })).body;
  const { code } = await app.sms.take();
  const resend = sent.ui.nodes.find(({ attributes }) => attributes.type === "submit" && attributes.value === PHONE);
  await client.submit(sent, { [resend.attributes.name]: PHONE });
  await app.sms.take();
  expect(messageIds((await client.enterCode(sent, code)).body)).toEqual([1080002]);
  expect([await ann.addresses(), await isSignedIn(client)]).toEqual([{ [ANN]: false, [PHONE]: true }, false]);
});

test("v0.2's sms route asks for the number, then for the code", async () => {
  const { app, ann } = await signedUp({ dialect: "v0.2" });
  const names = ({ form }) => form.fields.map(({ name }) => name);
  const request = await ann.landedOn(await ann.request(`${F}/verification/sms`));
  expect([request.via, names(request)]).toEqual(["sms", ["csrf_token", "to_verify"]]);
  expect(await ann.said(await ann.submit(request, { to_verify: ANN }))).toContain("not a phone number");

  const sent = await ann.landedOn(await ann.submit(request, { to_verify: PHONE }));
  expect([sent.success, names(sent)]).toEqual([false, ["csrf_token", "code"]]);
  expect(await ann.said(await ann.enterCode(sent, "wrong"))).toContain("not right");
  await ann.enterCode(sent, (await app.sms.take()).code);
  expect((await ann.fetchRequest("verification", request.id)).success).toBe(true);
  expect(await ann.addresses()).toEqual({ [ANN]: false, [PHONE]: true });
});

test("someone with an email address and a phone is led through both", async () => {
  const { ann, reply, mail, text } = await signedUp();
  const onward = (await ann.enterCode(await ann.next(reply), mail.code)).body;
  const second = await ann.landedOn({ location: new URL(nodeOf(onward, "continue").attributes.href) });
  expect(messageIds((await ann.enterCode(second, mail.code)).body)).toEqual([4070006]);
  const last = (await ann.enterCode(second, text.code)).body;
  expect(nodeOf(last, "continue").attributes.href).not.toContain("flow=");
  expect(await ann.addresses()).toEqual({ [ANN]: true, [PHONE]: true });
});

test("a v0.2 sign-up leads to the code form for the phone, and mails a link", async () => {
  const { ann, reply, mail, text } = await signedUp({ dialect: "v0.2" });
  await ann.enterCode(await ann.next(reply), text.code);
  await ann.open(mail.link);
  expect(await ann.addresses()).toEqual({ [ANN]: true, [PHONE]: true });
});

test.each(DIALECTS)("a phone changed in settings is verified by its own code (%s)", async (dialect) => {
  const app = await startAccounts({ dialect, schema });
  const ann = await member(app, { phone: PHONE });
  await ann.saveProfile({ phone: "+1 202 555 0144" });
  expect([await ann.addresses(), await app.sms.all()]).toEqual([{ [PHONE]: true }, []]);
  await confirm(app, ann, OTHER_PHONE, await ann.saveProfile({ phone: OTHER_PHONE }));
  expect(await ann.addresses()).toEqual({ [OTHER_PHONE]: true });
});

test("an SMS code lives 10 minutes, and a new flow's code verifies the phone only", async () => {
  const { app, ann, reply, text } = await signedUp();
  const [, flow] = await ann.nextFlows(reply);
  app.advance(10 * MINUTE);
  const { status, body } = await ann.enterCode(flow, text.code);
  const fresh = await ann.fetchFlow("verification", body.use_flow_id);
  expect([status, messageIds(fresh)]).toEqual([410, [4070005]]);

  await ann.submit(fresh, { method: "code", email: PHONE });
  const { code } = await app.sms.take();
  app.advance(10 * MINUTE - 1);
  await ann.enterCode(fresh, code);
  expect([await ann.addresses(), await app.mail.all()]).toEqual([{ [ANN]: false, [PHONE]: true }, []]);
});

test.each(["verification", "recovery"])(
  "%s answers an unknown number like a known one, and sends it nothing",
  async (kind) => {
    const { app } = await signedUp();
    const answers = [];
    for (const email of [PHONE, OTHER_PHONE]) {
      const asker = app.browser();
      answers.push(outline(await asker.submit(await asker.start(kind), { method: "code", email }), email));
    }
    expect(answers[0]).toEqual(answers[1]);
    await app.sms.take();
  },
);

test("v0.2, which notifies unknown email addresses, sends nothing to an unknown number", async () => {
  const app = await startAccounts({ dialect: "v0.2", schema });
  await app.visitor().ask(OTHER_PHONE);
  expect(await app.sms.all()).toEqual([]);
});

test("a number gets five codes at once, and one in another country none", async () => {
  const { app, ann } = await signedUp();
  const ask = async (email) => ann.submit(await ann.start("verification"), { method: "code", email });
  const statuses = [];
  for (const _ of [2, 3, 4, 5, 6]) statuses.push((await ask(PHONE)).status);
  expect([statuses, (await app.sms.all()).length]).toEqual([[200, 200, 200, 200, 429], 4]);
  await app.browser().signUp({ phone: "+44 7400 123456" });
  expect(textOf((await ask("+44 7400 123456")).body)).toContain("cannot send text messages");
  expect(await app.sms.all()).toEqual([]);
});

test.each(["verification", "recovery"])(
  "while a number has no guesses left, its %s SMS has a link that works",
  async (kind) => {
    const { app, text } = await signedUp();
    const [guesser, owner] = [app.browser(), app.browser()];
    for (const _ of [1, 2]) {
      const flow = await guesser.ask(kind, PHONE);
      for (const guess of ["a", "b", "c", "d", "e"]) await guesser.enterCode(flow, guess);
    }
    expect([text, ...(await app.sms.all())].map(({ link }) => link)).toEqual([undefined, undefined, undefined]);
    const flow = await owner.ask(kind, PHONE);
    const { code, link } = await app.sms.take();
    expect((await owner.enterCode(flow, code)).status).toBe(429);
    await (kind === "recovery" ? owner.press(link, { password: NEW_PASSWORD }) : owner.open(link));
    expect((await identities(app))[0].verifiable_addresses).toContainEqual(
      expect.objectContaining({ value: PHONE, verified: true }),
    );
  },
);

test("outside --dev, a phone trait stops the start without a provider or without countries", async () => {
  await expect(startTestServer({ schema })).rejects.toThrow(/no provider.*countersign\.sms\.twilio/);
  const config = { countersign: { sms: { allowed_countries: undefined } } };
  await expect(startAccounts({ schema, config })).rejects.toThrow(/countersign\.sms\.allowed_countries/);
  const app = await startTestServer({ schema, dev: true });
  expect((await app.browser().signUp({ phone: PHONE })).status).toBe(200);
});
