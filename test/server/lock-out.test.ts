import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { inTurn, nthClient, statuses, tryAsking, withLimits } from "../support/abuse.ts";
import {
  HOLD,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  PHONE,
  recover,
  signsIn,
  startAccounts,
  textOf,
  traitsOf,
} from "../support/accounts.ts";
import { emailAndPhoneSchema, emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { nodeOf, otherThan, PASSWORD } from "../support/people.ts";

const NEW = "new@example.com";
const inline = (text) => `base64://${btoa(text)}`;
const drain = async (app, kind, address) =>
  expect(statuses(await inTurn(6, (n) => tryAsking(app.native(nthClient(n)), kind, address)))).toContain(429);

describe("a stranger who uses up an address's messages", () => {
  test("has sent a phone a link, in the last text alone", async () => {
    const app = await startAccounts({ schema: emailAndPhoneSchema });
    await member(app, { phone: PHONE });
    await drain(app, "recovery", PHONE);
    const texts = await app.sms.all();
    expect(texts.filter(({ link }) => link)).toHaveLength(1);
    await app.browser().press(texts.find(({ link }) => link).link, { password: NEW_PASSWORD });
    expect(await signsIn(app, PHONE, NEW_PASSWORD)).toBe(true);
  });

  test("has sent a link though the operator's mail has only the code", async () => {
    const body = { plaintext: inline("Ours: {{ .RecoveryCode }}"), html: inline("<p>{{ .RecoveryCode }}</p>") };
    const app = await startAccounts({
      config: { courier: { templates: { recovery_code: { valid: { email: { body } } } } } },
    });
    await member(app, NEW);
    await drain(app, "recovery", NEW);
    const mails = await app.mail.all();
    expect(mails.filter(({ text }) => text.startsWith("Ours"))).toHaveLength(4);
    const { link, html } = mails.find(({ link }) => link);
    expect(html).toContain(new URL(link).searchParams.get("token"));
    await app.browser().press(link, { password: NEW_PASSWORD });
    expect(await signsIn(app, NEW, NEW_PASSWORD)).toBe(true);
  });

  test("before it has an account does not keep the sign-up's message from it", async () => {
    const app = await startAccounts({ activation: "required" });
    await drain(app, "verification", NEW);
    await app.mail.all();
    const owner = app.browser();
    const [flow] = await owner.nextFlows(await owner.signUp(NEW));
    await owner.enterCode(flow, (await app.mail.take()).code);
    expect(await signsIn(app, NEW)).toBe(true);
  });

  test("and its +tag variants' too does not keep the sign-up's message from it", async () => {
    const app = await startAccounts({ activation: "required" });
    const asked = [...Array(5).fill(NEW), ...Array.from({ length: 16 }, (_, n) => NEW.replace("@", `+${n}@`))];
    for (const address of asked) await app.native().ask("verification", address);
    await app.native().signUp(NEW);
    expect((await app.mail.all()).filter(({ code }) => code)).toHaveLength(1);
  });

  test("by changes of address does not stop the owner's own change", async () => {
    const app = await startAccounts({ profile: [HOLD] });
    const [stranger, owner] = [await member(app, "stranger@example.org"), await member(app, "old@example.com")];
    expect(statuses(await inTurn(7, () => stranger.saveProfile(NEW)))).toEqual([200, 200, 200, 200, 200, 429, 429]);
    await app.mail.all();
    expect(statuses(await inTurn(2, () => owner.saveProfile(NEW)))).toEqual([200, 429]);
    await owner.open((await app.mail.take()).link);
    expect(await owner.addresses()).toEqual({ [NEW]: true });
  });

  test("through its +tag variants does not stop its sign-up", async () => {
    const app = await startAccounts({ activation: "verify_first" });
    await inTurn(21, (n) => tryAsking(app.native(nthClient(n)), "recovery", `new+${n}@example.com`));
    expect(statuses([await app.native().signUp("new+x@example.com"), await app.native().signUp(NEW)])).toEqual([
      429, 200,
    ]);
  });
});

describe("under verify_first", () => {
  const start = (options = {}) =>
    startAccounts({ activation: "verify_first", schema: emailAndPhoneSchema, ...options });
  const squat = (app, traits, n = 0) => app.native(nthClient(n)).signUp({ ...traits, name: "Squatter" });

  test.for([
    ["email", NEW, "mail"],
    ["phone", PHONE, "sms"],
  ])("the owner of a drained %s signs up by the link that they were sent", async ([trait, address, channel]) => {
    const app = await start();
    await inTurn(5, (n) => squat(app, { [trait]: address }, n));
    const owner = app.browser();
    expect((await owner.signUp({ [trait]: address }, NEW_PASSWORD)).status).toBe(429);

    const { link } = (await app[channel].all()).find(({ link }) => link);
    const page = await owner.open(link);
    expect([page.text.includes(`value="${address}"`), page.text.includes("Squatter")]).toEqual([true, false]);
    const done = await owner.press(link, {
      [`traits.${trait}`]: address,
      "traits.name": "Noor",
      password: NEW_PASSWORD,
    });
    expect((await owner.landedOn(done)).state).toBe("passed_challenge");
    expect([await traitsOf(owner), await owner.addresses()]).toEqual([
      { [trait]: address, name: "Noor" },
      { [address]: true },
    ]);
    expect([await signsIn(app, address, NEW_PASSWORD), await signsIn(app, address)]).toEqual([true, false]);
  });

  test("the owner signs up though the guesses are gone, and the stranger's flow neither learns it nor finishes", async () => {
    const app = await start();
    const stranger = app.native();
    let flow: unknown;
    let mail = { code: "", link: "" };
    for (const _ of [1, 2]) {
      [flow] = await stranger.nextFlows(await stranger.signUp(NEW));
      mail = await app.mail.take();
      await inTurn(5, () => stranger.enterCode(flow, otherThan(mail.code)));
    }
    [flow] = await stranger.nextFlows(await stranger.signUp(NEW));
    mail = await app.mail.take();
    await app.browser().press(mail.link, { password: NEW_PASSWORD });
    expect(await stranger.fetchFlow("verification", flow.id)).toMatchObject({ state: "sent_email" });

    app.advance(HOUR / 2);
    expect(textOf((await stranger.enterCode(flow, mail.code)).body)).toContain("in another browser");
    expect([await isSignedIn(stranger), await signsIn(app, NEW), await signsIn(app, NEW, NEW_PASSWORD)]).toEqual([
      false,
      false,
      true,
    ]);
  });

  test("a stranger who drains both of two required addresses stops nobody", async () => {
    const app = await start({ schema: schemaWith({ email: emailTrait, phone: phoneTrait }, ["email", "phone"]) });
    await inTurn(5, (n) => squat(app, { email: NEW, phone: PHONE }, n));
    const [[{ link }]] = [await app.mail.all(), await app.sms.all()];
    const owner = app.browser();
    const first = await owner.landedOn(await owner.press(link, { "traits.phone": PHONE, password: NEW_PASSWORD }));
    expect(await identities(app)).toEqual([]);

    const next = await owner.landedOn({ location: new URL(nodeOf(first, "continue").attributes.href) });
    await owner.enterCode(next, (await app.sms.take()).code);
    expect(await owner.addresses()).toEqual({ [NEW]: true, [PHONE]: true });
  });

  test("the link's form makes nothing for a scanner, another site, another address or a weak password", async () => {
    const app = await start();
    await squat(app, { email: NEW });
    const { link } = await app.mail.take();
    const visitor = app.browser();
    const replies = [
      await visitor.press(link),
      await visitor.open(link, { form: { confirm: "1", password: NEW_PASSWORD } }),
      await visitor.press(link, { "traits.email": "boss@example.org", password: NEW_PASSWORD }),
      await visitor.press(link, { "traits.name": "<b>Noor", password: "short" }),
    ];
    expect([statuses(replies), await identities(app)]).toEqual([[400, 400, 400, 400], []]);
    expect(replies[3].text).toContain('value="&lt;b&gt;Noor"');
    expect((await visitor.press(link, { password: NEW_PASSWORD })).status).toBe(303);
  });

  test("a used link shows success again, and another sign-up's link changes nothing", async () => {
    const app = await start();
    await inTurn(2, (n) => squat(app, { email: NEW }, n));
    const [used, other] = await app.mail.all();
    await app.browser().press(used.link, { password: NEW_PASSWORD });
    const late = app.browser();
    expect((await late.landedOn(await late.open(used.link))).state).toBe("passed_challenge");
    expect((await late.open(other.link)).text).toContain('data-state="declined"');
    expect([await isSignedIn(late), (await identities(app)).length]).toEqual([false, 1]);
  });
});

describe("strangers who guess passwords do not keep out a browser that has just", () => {
  const signUp = async (app, browser) => {
    const [flow] = await browser.nextFlows(await browser.signUp(NEW));
    await browser.enterCode(flow, (await app.mail.take()).code);
  };
  const WAYS = {
    "signed up": ["optional", signUp],
    "signed up under required": ["required", signUp],
    "signed up under verify_first": ["verify_first", signUp],
    "recovered by code": ["optional", async (app, browser) => member(app, NEW).then(() => recover(app, NEW, browser))],
    "recovered by link": [
      "optional",
      async (app, browser) => {
        await member(app, NEW);
        await app.browser().ask("recovery", NEW);
        await browser.press((await app.mail.take()).link, { password: PASSWORD });
      },
    ],
  };
  const startDrainable = (activation) =>
    startAccounts({ activation, ...withLimits({ sign_ins_per_identifier: { burst: 2, every: "1h" } }) });
  const guess = (app) => inTurn(2, (n) => app.native(nthClient(n)).signIn(NEW, "not the password"));

  test.for(Object.keys(WAYS))("%s", async (name) => {
    const [activation, act] = WAYS[name];
    const app = await startDrainable(activation);
    const browser = app.browser();
    await act(app, browser);
    await guess(app);
    expect(statuses([await app.browser().signIn(NEW), await browser.signIn(NEW, PASSWORD, { refresh: true })])).toEqual(
      [429, 200],
    );
  });

  test.for(["recovered by code", "changed the password"])("%s, nor does an evicted squatter's browser", async (way) => {
    const app = await startDrainable("optional");
    const squatter = await member(app, NEW);
    app.advance(MINUTE);
    const owner = app.browser();
    await (way === "recovered by code" ? recover(app, NEW, owner) : owner.signIn(NEW));
    await owner.savePassword(NEW_PASSWORD);
    await inTurn(2, () => squatter.signIn(NEW, "not the password"));
    expect((await owner.signIn(NEW, NEW_PASSWORD, { refresh: true })).status).toBe(200);
  });

  test("but trying to sign up with a taken address earns nothing", async () => {
    const app = await startDrainable("verify_first");
    await member(app, NEW);
    const stranger = app.browser();
    await stranger.signUp(NEW);
    await guess(app);
    expect((await stranger.signIn(NEW)).status).toBe(429);
  });
});
