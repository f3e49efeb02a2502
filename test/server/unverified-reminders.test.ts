import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/clock.ts";
import { loadConfig } from "../../src/config/load.ts";
import { DIALECTS, identities, isSignedIn, PHONE, signsIn } from "../support/accounts.ts";
import { mailboxes } from "../support/delivery.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { countOf, sqlOn } from "../support/operations.ts";
import { PASSWORD } from "../support/people.ts";
import { prepareServer, startTestServer } from "../support/server.ts";
import { recordStatements } from "../support/statements.ts";
import { ANN, BOB, OFF, ON, startTending, withUnverified } from "../support/unverified.ts";

const isVerified = async (app) => (await identities(app))[0].verifiable_addresses.some(({ verified }) => verified);

describe.each(DIALECTS)("in the %s dialect", (dialect) => {
  test.each([
    ["optional", { email: ANN }],
    ["optional", { phone: PHONE }],
    ["required", { email: ANN }],
    ["required", { phone: PHONE }],
  ])("under %s, %j is reminded on time, with a link that no scanner can use", async (activation, traits) => {
    const app = await startTending({ dialect, activation, schema: emailAndPhoneSchema });
    await app.signUp(traits);
    expect(await app.after(DAY - 1)).toEqual([]);
    const [{ to, link, code }, ...others] = await app.after(1);
    expect([to, code, others]).toEqual([Object.values(traits)[0], undefined, []]);

    app.advance(DAY);
    const reader = app.browser();
    for (const method of ["GET", "HEAD"]) expect((await reader.open(link, { method })).status).toBe(200);
    expect(await isVerified(app)).toBe(false);
    await reader.press(link);
    expect(await isVerified(app)).toBe(activation === "optional");
    if (activation === "required") await reader.press(link, { password: PASSWORD });
    expect([await isVerified(app), await isSignedIn(reader), await signsIn(app, to)]).toEqual([true, false, true]);
    expect(await app.days(40)).toEqual([]);
    expect(await app.remaining()).toEqual([to]);
  });
});

test("a sign-up that waits under verify_first has no account to be reminded of, but an earlier one has", async () => {
  const app = await startTending();
  await app.signUp(ANN);
  await app.restart({ countersign: { activation: "verify_first" } });
  await app.signUp(BOB);
  expect(await app.days(4)).toEqual([`1 ${ANN}`, `3 ${ANN}`]);
});

test("without delete_after, each reminder goes out once and the account stays", async () => {
  const app = await startTending({ config: withUnverified({ delete_after: undefined }) });
  await app.signUp(ANN);
  expect(await app.days(70)).toEqual([`1 ${ANN}`, `3 ${ANN}`]);
  expect(await app.remaining()).toEqual([ANN]);
});

test("replicas that sweep at once send each person one reminder", async () => {
  const app = await startTending();
  const people = mailboxes(8);
  for (const email of people) await app.signUp(email);
  const servers = [app.server, (await app.replica()).server, (await app.replica()).server];
  app.advance(DAY);
  await Promise.all(servers.map(({ housekeeper }) => housekeeper.sweep()));
  expect(await sqlOn(app, "select 1 from address_events where purpose = 'reminder'")).toHaveLength(people.length);
  expect((await app.mail.all()).map(({ to }) => to).sort()).toEqual(people);
  expect(await app.after(HOUR)).toEqual([]);
  expect(app.logs.filter((line) => line.includes("could not be"))).toEqual([]);
});

test("the first success spends the sign-up's link and every reminder's, and an expired one offers another", async () => {
  const config = { selfservice: { methods: { code: { config: { lifespan: "240h" } } } } };
  const app = await startTending({ activation: "optional", config });
  const { first } = await app.signUp(ANN);
  const [[early], [late]] = [await app.after(DAY), await app.after(2 * DAY)];
  await app.signUp(BOB);
  await app.browser().press(early.link);
  // A live link would show a stranger its page.
  for (const { link } of [first, late]) expect((await app.browser().open(link)).status).toBe(303);

  const [{ link }] = await app.after(DAY);
  app.advance(3 * DAY);
  const bob = app.browser();
  expect((await bob.landedOn(await bob.open(link))).state).toBe("choose_method");
});

test("a stranger who drains the address's budget does not stop the reminder", async () => {
  const app = await startTending();
  await app.signUp(ANN);
  app.advance(DAY);
  for (let n = 0; n < 5; n++) await app.native().ask("verification", ANN);
  await app.mail.all();
  expect(await app.after(0)).toMatchObject([{ subject: expect.stringMatching(/^Reminder/) }]);
});

test("a reminder is in the sign-up's language, and leads where that was to lead while that is allowed", async () => {
  const target = "https://app.example.com/welcome";
  const app = await startTending({ config: { selfservice: { allowed_return_urls: [target] } } });
  const german = () => app.browser({ "accept-language": "de" });
  await app.signUp(ANN, german(), { after_verification_return_to: target });
  await app.signUp({ email: BOB, locale: "fr" }, german(), { return_to: target });
  const to = (email, mails) => mails.find((mail) => mail.to === email);
  async function leadsTo({ link }) {
    const reader = app.browser();
    return (await reader.landedOn(await reader.press(link, { password: PASSWORD }))).return_to;
  }
  const mails = await app.after(DAY);
  expect([ANN, BOB].map((email) => to(email, mails).html.match(/lang="(\w+)"/)[1])).toEqual(["de", "fr"]);
  expect(await leadsTo(to(ANN, mails))).toBe(target);
  await app.restart({ selfservice: { allowed_return_urls: [] } });
  expect(await leadsTo(to(BOB, await app.after(2 * DAY)))).toBeUndefined();
});

test("one address is reminded: by mail, or by SMS while that is suppressed", async () => {
  const app = await startTending({ schema: emailAndPhoneSchema });
  await app.signUp({ email: ANN, phone: PHONE });
  expect(await app.days(1)).toEqual([`1 ${ANN}`]);
  await app.admin("admin/courier/bounces", { json: { to: ANN } });
  expect(await app.days(3)).toEqual([`2 ${PHONE}`]);
});

test("a corrected sign-up begins anew, and the mistyped address hears no more", async () => {
  const app = await startTending({ config: { selfservice: { flows: { verification: { lifespan: "100h" } } } } });
  const { person, reply } = await app.signUp(BOB);
  const { id } = await person.next(reply);
  const [{ link }] = await app.after(DAY);
  await app.signUp(ANN, person, { corrects: id });
  expect((await app.browser().open(link)).status).toBe(303);
  expect(await isVerified(app)).toBe(false);
  expect(await app.days(29)).toEqual([`1 ${ANN}`, `3 ${ANN}`]);
  expect(await app.remaining()).toEqual([ANN]);
});

describe("a backlog", () => {
  test("gets one reminder each, and the next not on its heels", async () => {
    const app = await startTending({ config: OFF });
    await app.signUp(ANN);
    app.advance(100 * DAY);
    await app.signUp(BOB);
    app.advance(71 * HOUR);
    await app.restart(withUnverified(ON));
    expect((await app.after(0)).map(({ to }) => to).sort()).toEqual([ANN, BOB]);
    expect(await app.after(2 * HOUR)).toEqual([]);
    expect(await app.days(10)).toEqual([`1 ${BOB}`]);
  });

  test("of more than a batch enters the queue a few at a time, until all are reminded", async () => {
    const app = await startTending();
    const people = mailboxes(110);
    for (const email of people) await app.native().signUp(email);
    await app.mail.all();
    await app.restart({}, { courier: false });
    for (const time of [DAY, MINUTE]) await app.after(time);
    expect(await countOf(app, "outbox")).toBe(20);
    await app.restart();
    const reminded = [];
    for (let round = 0; round < 6; round++) reminded.push(...(await app.after(MINUTE)).map(({ to }) => to));
    expect(reminded.sort()).toEqual(people.sort());
  });

  test("leaves half of the daily SMS cap to those who wait for a code, and holds up no mail", async () => {
    const app = await startTending({ schema: emailAndPhoneSchema });
    for (const last of [1, 2, 3]) await app.signUp({ phone: `+1202555015${last}` });
    await app.signUp(ANN);
    await app.restart({ countersign: { sms: { daily_cap: 4 } } });
    const today = [...(await app.after(DAY)), ...(await app.after(0)), ...(await app.after(0))];
    expect(today.map(({ to }) => to[0]).sort()).toEqual(["+", "+", "a"]);
    expect((await app.signUp({ phone: PHONE })).first.code).toMatch(/^\d{6}$/);
    const tomorrow = [...(await app.after(DAY)), ...(await app.after(0))];
    expect(new Set([...today, ...tomorrow].map(({ to }) => to)).size).toBe(5);
  });
});

test("an identity on which the round fails holds up nobody else", async () => {
  const app = await startTending();
  await app.signUp(ANN);
  app.advance(MINUTE);
  await app.signUp(BOB);
  await sqlOn(app, `update identities set traits = 'damaged' where id = '${await app.idOf(ANN)}'`);
  expect(await app.days(1)).toEqual([`1 ${BOB}`]);
  expect(app.logs.filter((line) => line.includes("could not be reminded"))).toHaveLength(1);
});

test("while it is off, a round asks nothing about it", async () => {
  const app = await startTestServer();
  await app.native().signUp(ANN);
  await app.mail.take();
  app.advance(100 * DAY);
  const { statements } = await recordStatements(app.server.services.store)(() => app.server.housekeeper.sweep());
  expect(statements.filter(({ sql }) => /activity|expiry_watch/.test(sql))).toEqual([]);
  expect(await app.mail.all()).toEqual([]);
});

describe("the config", () => {
  const load = async (config) => loadConfig({ files: [(await prepareServer({ config })).configFile], env: {} });

  test.each([
    [{ unverified: { delete_after: "720h" } }, /delete_after needs remind_after/],
    [{ unverified: { ...ON, delete_after: "72h" } }, /remind_after must all be shorter than delete_after/],
    [{ unverified: ON, retention: { log: "1h" } }, /delete_after needs countersign.retention.log/],
  ])("refuses %j", (countersign, message) => expect(load({ countersign })).rejects.toThrow(message));

  test("warns of short notice, and of verification being off, which switches all of it off", async () => {
    const short = await load(withUnverified({ ...ON, delete_after: "73h" }));
    expect(short.warnings.join()).toContain("less than a day after their last reminder");
    const flows = { verification: { enabled: false } };
    const { config, warnings } = await load({ ...withUnverified(ON), selfservice: { flows } });
    expect(warnings.join()).toContain("countersign.unverified is ignored");
    expect(config.unverified).toEqual({ remindAfter: [], deleteAfter: undefined });
  });
});
