import { describe, expect, test } from "vitest";
import { identities, isSignedIn, member, outline, PHONE, textOf, traitsOf } from "../support/accounts.ts";
import { askCode, BY_CODE, codeEmail, signInByCode, signUpByCode, startCodes } from "../support/codes.ts";
import { answering, PARSED, startHooked } from "../support/hooks.ts";
import { schemaWith } from "../support/identity-schemas.ts";
import { messageIds, nodeOf } from "../support/people.ts";

const ANN = "ann@example.com";
const BOB = "bob@example.com";
const username = { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
const registration = (settings) => ({ selfservice: { flows: { registration: settings } } });

describe.each(["optional", "required", "verify_first"])("under %s", (activation) => {
  test.each([
    ["browser", { email: ANN }],
    ["native", { email: ANN }],
    ["browser", { phone: PHONE }],
    ["native", { phone: PHONE }],
  ])("a %s signs up with %j, and no account exists before the code", async (client, traits) => {
    const app = await startCodes({ activation });
    const [address] = Object.values(traits);
    const ann = app[client]();
    const flow = await askCode(ann, "registration", { traits });
    const { code } = await app.take(address);
    expect(await identities(app)).toEqual([]);
    expect(messageIds((await ann.enterCode(flow, "000000")).body)).toEqual([4040003]);
    expect((await ann.enterCode(flow, code)).status).toBe(200);
    expect(await ann.addresses()).toEqual({ [address]: true });
    expect([...(await app.mail.all()), ...(await app.sms.all())]).toEqual([]);
  });

  test("a taken address gets the same answers, and its owner is told without a code", async () => {
    const app = await startCodes({ activation });
    await signUpByCode(app, app.native(), { email: ANN });
    async function walk(email) {
      const person = app.browser();
      const asked = await person.submit(await person.start("registration"), { method: "code", traits: { email } });
      return [asked, await person.enterCode(asked.body, "000000")].map((reply) => outline(reply, email));
    }
    expect(await walk(ANN)).toEqual(await walk(BOB));
    const { code, subject } = await app.take(ANN);
    expect([code, subject]).toEqual([undefined, expect.stringContaining("already have an account")]);
  });
});

test("in two steps, the second offers the code, and going back takes another address", async () => {
  const app = await startCodes({ passwords: false, config: registration({ style: "profile_first" }) });
  const ann = app.native();
  const flow = await ann.start("registration");
  const second = (await ann.submit(flow, { method: "profile", traits: { email: BOB, name: "Ann" } })).body;
  expect(second.ui.nodes.filter(({ attributes }) => attributes.type === "submit").map(({ group }) => group)).toEqual([
    "code",
    "profile",
  ]);
  await ann.submit(flow, { method: "code", traits: { email: BOB, name: "Ann" } });
  const mistyped = await app.take(BOB);
  const moved = await ann.submit(flow, { method: "code", traits: { email: ANN } });
  expect(textOf(moved.body)).toContain(`This code is for ${BOB}`);
  expect(
    textOf((await ann.submit(flow, { method: "code", traits: { email: ANN }, code: mistyped.code })).body),
  ).toContain(BOB);
  const back = (await ann.submit(flow, { screen: "previous", traits: { email: BOB, name: "Ann" } })).body;
  expect(nodeOf(back, "traits.name").attributes).toMatchObject({ type: "text", value: "Ann" });
  await ann.submit(flow, { method: "code", traits: { email: ANN, name: "Ann" } });
  expect((await ann.enterCode(flow, mistyped.code)).status).toBe(400);
  await ann.enterCode(flow, (await app.take(ANN)).code);
  expect(await traitsOf(ann)).toEqual({ email: ANN, name: "Ann" });
});

test("a second address is verified afterwards, and under verify_first before the account exists", async () => {
  for (const activation of ["optional", "verify_first"]) {
    const app = await startCodes({ activation });
    const ann = app.browser();
    const reply = await signUpByCode(app, ann, { email: ANN, phone: PHONE });
    const { code } = await app.take(PHONE);
    expect(await identities(app)).toHaveLength(activation === "optional" ? 1 : 0);
    if (activation === "optional") continue;
    await ann.enterCode((await ann.nextFlows(reply))[0], code);
    expect(await ann.addresses()).toEqual({ [ANN]: true, [PHONE]: true });
  }
});

test("a taken user name is refused before any mail, and a taken second address leads back to the form", async () => {
  const app = await startCodes({ schema: schemaWith({ email: codeEmail, backup: codeEmail, username }) });
  await signUpByCode(app, app.native(), { email: ANN, username: "ann" });
  const bob = app.native();
  const flow = await bob.start("registration");
  const named = await bob.submit(flow, { method: "code", traits: { email: BOB, username: "ann" } });
  expect([messageIds(named.body), await app.mail.all()]).toEqual([[4000007], []]);
  await bob.submit(flow, { method: "code", traits: { email: BOB, backup: ANN } });
  const { body } = await bob.enterCode(flow, (await app.take(BOB)).code);
  expect([messageIds(body), nodeOf(body, "traits.backup").attributes.type]).toEqual([[4000007], "email"]);
});

test("traits without an address for the code are refused, and without the session hook nobody is signed in", async () => {
  const app = await startCodes({ config: registration({ after: { code: { hooks: [] } } }) });
  const ann = app.browser();
  const empty = await ann.submit(await ann.start("registration"), { method: "code", traits: { name: "Ann" } });
  expect(textOf(empty.body)).toContain("that we can send the code to");
  expect((await signUpByCode(app, ann, { email: ANN })).status).toBe(200);
  expect(await isSignedIn(ann)).toBe(false);
});

describe("its link", () => {
  test("finishes the sign-up in the browser that asked", async () => {
    const app = await startCodes();
    const ann = app.browser();
    await askCode(ann, "registration", { traits: { email: ANN, name: "Ann" } });
    const { link } = await app.take(ANN);
    for (let visit = 0; visit < 2; visit++) expect((await ann.open(link)).location.pathname).toBe("/ui/welcome");
    expect(await traitsOf(ann)).toEqual({ email: ANN, name: "Ann" });
  });

  test("anywhere else shows an empty form, so nothing of a squatter's is kept", async () => {
    const app = await startCodes();
    const [squatter, ann] = [app.native(), app.browser()];
    const flow = await askCode(squatter, "registration", { traits: { email: ANN, name: "Mallory", phone: PHONE } });
    const { link, code } = await app.take(ANN);
    expect((await ann.open(link)).text).not.toContain("Mallory");
    expect((await ann.open(link, { form: { confirm: "1" } })).status).toBe(400);
    expect(await identities(app)).toEqual([]);
    expect((await ann.press(link, { "traits.email": BOB })).status).toBe(400);
    await ann.press(link, { "traits.name": "Ann" });
    expect(await traitsOf(ann)).toEqual({ email: ANN, name: "Ann" });
    expect(textOf((await squatter.enterCode(flow, code)).body)).toContain("in another browser");
    expect(await isSignedIn(squatter)).toBe(false);
  });

  test("makes no account once sign-up is closed", async () => {
    const app = await startCodes();
    const ann = app.browser();
    await askCode(ann, "registration", { traits: { email: ANN } });
    const { link } = await app.take(ANN);
    await app.restart(registration({ enabled: false }));
    await ann.open(link);
    expect(await identities(app)).toEqual([]);
  });
});

test("an address that is squatted between the mail and the code can still be entered by its owner", async () => {
  const app = await startCodes();
  const ann = app.browser();
  const flow = await askCode(ann, "registration", { traits: { email: ANN } });
  const { code } = await app.take(ANN);
  const squatter = app.browser();
  await squatter.signUp(ANN);
  await app.mail.all();
  expect(textOf((await ann.enterCode(flow, code)).body)).toContain("in the meantime");
  await signInByCode(app, ann, ANN);
  expect([await isSignedIn(ann), await isSignedIn(squatter)]).toEqual([true, false]);
});

test("a hook vets the sign-up at its code, may add to it, and cannot swap its address", async () => {
  const places = { "registration.after.code": [PARSED, "session"] };
  const config = { selfservice: { methods: BY_CODE.selfservice.methods } };
  const { app, sink, calls } = await startHooked(places, { schema: schemaWith({ email: codeEmail }), config });
  const ann = app.native();
  const flow = await askCode(ann, "registration", { traits: { email: ANN } });
  const { code } = await app.mail.take();
  expect(calls()).toEqual([]);
  sink.answer = answering(200, { identity: { traits: { email: BOB } } });
  expect((await ann.enterCode(flow, code)).status).toBe(400);
  sink.answer = answering(200, { identity: { metadata_public: { plan: "free" } } });
  const { identity } = (await ann.submit(flow, { method: "code", code, transient_payload: { ref: 1 } })).body;
  expect(identity.metadata_public).toEqual({ plan: "free" });
  expect(calls()[1]).toMatchObject({ identity: { id: identity.id }, flow: { transient_payload: { ref: 1 } } });
});

test("a password account's owner who signs up by code changes nothing", async () => {
  const app = await startCodes();
  const ann = await member(app, { email: ANN });
  await askCode(app.browser(), "registration", { traits: { email: ANN, name: "Mallory" } });
  expect((await app.take(ANN)).link).toBeUndefined();
  expect(await traitsOf(ann)).toEqual({ email: ANN });
});

test("it counts among a client's sign-ups", async () => {
  const countersign = { trusted_proxies: [], limits: { sign_ups_per_client: { burst: 1, every: "1h" } } };
  const app = await startCodes({ config: { countersign } });
  const person = app.native();
  await person.submit(await askCode(person, "registration", { traits: { email: ANN } }), { resend: "code" });
  const second = await person.submit(await person.start("registration"), { method: "code", traits: { email: BOB } });
  expect([second.status, (await app.mail.all()).map(({ to }) => to)]).toEqual([429, [ANN, ANN]]);
});
