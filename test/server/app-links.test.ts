import { expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { HOLD, identities, isSignedIn, NEW_PASSWORD, PHONE, signsIn, traitsOf } from "../support/accounts.ts";
import { askCode, signUpByCode, startCodes } from "../support/codes.ts";
import { PASSWORD } from "../support/people.ts";

const ANN = "ann@example.com";
const OPEN = "https://app.example.com/open";

async function start({ link_url = OPEN, countersign = {}, ...options } = {}) {
  const app = await startCodes({ ...options, config: { countersign: { link_url, ...countersign } } });
  const tokenFor = async (address = ANN) => (await app.take(address)).link.match(/token=(\w+)$/)[1];
  return { app, tokenFor };
}

/** A browser's script always names its origin, and a native app never does. */
const post = (person, json) => person.request("self-service/links", { json });
const inPage = (app) => app.browser({ origin: "https://app.example.com" });
const isVerified = async (app) => (await identities(app))[0].verifiable_addresses[0].verified;

test.each([
  [OPEN, `${OPEN}?token=`],
  [`${OPEN}?from=mail`, `${OPEN}?from=mail&token=`],
  [`${OPEN}?a=1#/link`, `${OPEN}?a=1#/link?token=`],
])("with link_url %s, links lead to %s", async (link_url, prefix) => {
  const { app } = await start({ link_url });
  await app.browser().signUp(ANN);
  const { link } = await app.take(ANN);
  expect(link.slice(0, -32)).toBe(prefix);
});

test.each(["other_browser", "never"])(
  "with %s, nothing changes without confirm, even in the browser that asked",
  async (link_confirmation) => {
    const { app, tokenFor } = await start({ countersign: { link_confirmation } });
    const ann = inPage(app);
    await ann.signUp(ANN);
    const token = await tokenFor();
    expect((await post(ann, { token })).body).toMatchObject({
      status: "pending",
      purpose: "verification",
      address: ANN,
      needs: [],
    });
    expect(await isVerified(app)).toBe(false);
    for (const confirm of [true, true, false]) expect((await post(ann, { token, confirm })).body.status).toBe("done");
    expect(await isVerified(app)).toBe(true);
  },
);

test("under required, another client needs the password, and gets no session", async () => {
  const { app, tokenFor } = await start({ activation: "required" });
  await app.browser().signUp(ANN);
  const token = await tokenFor();
  const other = app.native();
  expect((await post(other, { token })).body.needs).toEqual(["password"]);
  const wrong = await post(other, { token, confirm: true, password: NEW_PASSWORD });
  expect([wrong.status, wrong.body.error.details.fields[0].errors.length, await isVerified(app)]).toEqual([
    400,
    1,
    false,
  ]);
  const { body } = await post(other, { token, confirm: true, password: PASSWORD });
  expect([body.status, body.session, await isVerified(app)]).toEqual(["done", undefined, true]);
});

test("a recovery takes a new password, and gives a browser its cookie and a native app its token", async () => {
  const { app, tokenFor } = await start();
  await signUpByCode(app, app.native(), { email: ANN });
  for (const [person, password] of [
    [inPage(app), NEW_PASSWORD],
    [app.native(), `${NEW_PASSWORD}!`],
  ]) {
    await app.native().ask("recovery", ANN);
    const token = await tokenFor();
    expect((await post(person, { token, confirm: true, password: "short" })).status).toBe(400);
    const { body, headers } = await post(person, { token, confirm: true, password });
    expect(headers.getSetCookie().join().includes("ory_kratos_session")).toBe(body.session_token === undefined);
    if (body.session_token) person.headers["x-session-token"] = body.session_token;
    expect([await isSignedIn(person), await signsIn(app, ANN, password)]).toEqual([true, true]);
  }
});

test("a form cannot post to it, so no other site can sign a visitor in", async () => {
  const { app, tokenFor } = await start({ passwords: false });
  await signUpByCode(app, app.native(), { email: ANN });
  await app.native().ask("recovery", ANN);
  const token = await tokenFor();
  const visitor = app.browser();
  expect((await visitor.request("self-service/links", { form: { token, confirm: "true" } })).status).toBe(415);
  expect(await isSignedIn(visitor)).toBe(false);
});

test("a sign-in link signs in the client that asked, and offers any other a new code", async () => {
  const { app, tokenFor } = await start();
  await signUpByCode(app, app.native(), { email: ANN });
  const [asker, other] = [app.native(), inPage(app)];
  const flow = await askCode(asker, "login", { identifier: ANN });
  const token = await tokenFor();
  const offered = (await post(other, { token, confirm: true, flow: flow.id })).body;
  expect([offered.status, await isSignedIn(other)]).toEqual(["sent", false]);
  const second = await tokenFor();
  for (const guess of [undefined, offered.flow_id])
    expect((await post(app.native(), { token: second, confirm: true, flow: guess })).body.status).toBe("elsewhere");
  expect((await post(asker, { token, confirm: true, flow: flow.id })).body.session_token).toMatch(/^ory_st_/);
  expect((await post(other, { token: second, confirm: true })).status).toBe(410);
});

test("a sign-up link takes the traits of whoever opens it, unless they asked for it", async () => {
  const { app, tokenFor } = await start();
  await askCode(app.native(), "registration", { traits: { email: ANN, name: "Mallory" } });
  const token = await tokenFor();
  const ann = inPage(app);
  expect((await post(ann, { token })).text).not.toContain("Mallory");
  await post(ann, { token, confirm: true, traits: { name: "Ann" } });
  expect(await traitsOf(ann)).toEqual({ email: ANN, name: "Ann" });

  const bob = app.native();
  const flow = await askCode(bob, "registration", { traits: { email: "bob@example.com", name: "Bob" } });
  const { body } = await post(bob, { token: await tokenFor("bob@example.com"), confirm: true, flow: flow.id });
  expect(body.session.identity.traits.name).toBe("Bob");
});

test("a held change completes only for a client that is signed in", async () => {
  const { app, tokenFor } = await start({ profile: [HOLD] });
  const ann = app.native();
  await signUpByCode(app, ann, { phone: PHONE });
  await ann.saveProfile({ phone: PHONE, email: ANN });
  const token = await tokenFor();
  expect((await post(app.native(), { token, confirm: true })).body).toMatchObject({
    status: "elsewhere",
    purpose: "change",
  });
  await post(ann, { token, confirm: true });
  expect(await traitsOf(ann)).toEqual({ phone: PHONE, email: ANN });
});

test("a link that is unknown or has expired is gone, and a bad body is named", async () => {
  const { app, tokenFor } = await start();
  await app.browser().signUp(ANN);
  const token = await tokenFor();
  app.advance(2 * HOUR);
  for (const given of [token, "x".repeat(32), ""])
    expect((await post(app.native(), { token: given })).body.error).toMatchObject({ code: 410, id: "link_invalid" });
  expect((await post(app.native(), { token, confirm: "yes" })).body.error.reason).toContain("confirm");
});

test("a sign-up that waits on a second address is not done, and names the flow that takes its code", async () => {
  const { app, tokenFor } = await start({ activation: "verify_first" });
  const ann = app.native();
  const { id } = await askCode(ann, "registration", { traits: { email: ANN, phone: PHONE } });
  const { body } = await post(ann, { token: await tokenFor(), confirm: true, flow: id });
  expect([body.status, body.flow_kind, await identities(app)]).toEqual(["sent", "verification", []]);
  await ann.enterCode(await ann.fetchFlow(body.flow_kind, body.flow_id), (await app.take(PHONE)).code);
  expect(await identities(app)).toHaveLength(1);
});
