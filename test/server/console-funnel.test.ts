import { describe, expect, test, vi } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "../../src/clock.ts";
import { confirm, member, PHONE, recover, startAccounts } from "../support/accounts.ts";
import { verifiedAs } from "../support/admin.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { insertMany } from "../support/operations.ts";

/** On the hour, so that a test knows which hours have had their time. */
const start = (options = {}) => startAccounts({ startAt: Math.ceil(Date.now() / HOUR) * HOUR, ...options });

const plain = (html) =>
  html
    .replace(/<[^>]*>/g, " ")
    .replaceAll("&lt;", "<")
    .replace(/\s+/g, " ")
    .trim();

/** The table's rows by their heads, and the lines of the alarm. The log's last minute is not counted, so two pass. */
async function look(app) {
  app.advance(2 * MINUTE);
  const counted = async () => {
    const { text } = await app.admin("console");
    expect(text).not.toContain("Still counting");
    return text;
  };
  const html = await vi.waitFor(counted, { timeout: 40_000 });
  const rows = [...html.matchAll(/<th scope="row">(.*?)<\/th>(.*?)<\/tr>/gs)].map(([, head, cells]) => {
    const [people, finished, time, before, lately] = cells.split("</td>").map(plain);
    return [plain(head), { people, finished, time, before, lately, days: cells.match(/aria-label="(.*?)"/)[1] }];
  });
  const alarm = html.match(/Fewer people finish their first proof<\/h2>(.*?)<\/div>/s)?.[1] ?? "";
  return { html, rows: Object.fromEntries(rows), drops: alarm.split("</p>").map(plain).filter(Boolean) };
}

let crowds = 0;

/** Logs more people than could sign up in a test. In `domain`, which is SQL, `n` numbers them. */
async function crowd(app, domain, { ago, sent, finished = 0, took = 40 * SECOND }) {
  const at = app.now() - ago;
  const person = { address: `'p${crowds++}-' || n || '@' || ${domain}`, purpose: "'verification'" };
  await insertMany(app, "address_events", sent, { ...person, kind: "'asked'", unproven: 1, at });
  if (finished > 0) await insertMany(app, "address_events", finished, { ...person, kind: "'verified'", at: at + took });
}

describe("who counts", () => {
  test("a resend is the same person, whose time runs from the first message", async () => {
    const app = await start();
    const ann = app.browser();
    await ann.signUp("ann@example.com");
    await app.mail.take();
    expect((await look(app)).rows.Mail).toMatchObject({ people: "1 1 waiting", finished: "– 0" });

    app.advance(8 * MINUTE);
    const flow = await ann.ask("verification", "ann@example.com");
    app.advance(5 * SECOND);
    await ann.enterCode(flow, (await app.mail.take()).code);
    await recover(app, "ann@example.com");
    const counted = { people: "1", finished: "100% 1", time: "< 15 min 9 in 10 < 15 min" };
    expect((await look(app)).rows.Mail).toMatchObject(counted);
    await app.restart();
    expect((await look(app)).rows.Mail).toMatchObject(counted);
  });

  test("an unknown or verified address, a recovery and a code that was not sent are nobody", async () => {
    const app = await start();
    const create = (email, more = {}) =>
      app.admin("admin/identities", { json: { schema_id: "default", traits: { email }, ...more } });
    await create("ann@example.com", verifiedAs("ann@example.com"));
    await create("bob@example.com");
    await app.browser().ask("verification", "nobody@example.com");
    await app.browser().ask("verification", "ann@example.com");
    await recover(app, "bob@example.com");
    await app.admin("admin/verifications", { json: { to: "cat@example.com", deliver: false } });
    expect((await app.mail.all()).map(({ to }) => to).sort()).toEqual(["ann@example.com", "nobody@example.com"]);
    const { html, rows } = await look(app);
    expect(rows).toEqual({});
    expect(html).toContain("Nobody has been sent a first code or link");
  });

  test("a held sign-up counts, and one for a taken address does not", async () => {
    const app = await start({ activation: "verify_first" });
    const traits = { email: "bob@example.com" };
    await app.admin("admin/identities", { json: { schema_id: "default", traits } });
    await app.browser().signUp(traits);
    const ann = app.browser();
    await confirm(app, ann, "ann@example.com", await ann.signUp("ann@example.com"));
    await app.mail.take("bob@example.com");
    expect((await look(app)).rows.Mail).toMatchObject({ people: "1", finished: "100% 1" });
  });

  test("who waits has not failed, and can finish days later by another kind of proof", async () => {
    const app = await start({ schema: emailAndPhoneSchema });
    await member(app, { email: "ann@example.com", phone: PHONE });
    await app.browser().signUp("bob@example.com");
    await app.mail.take();
    app.advance(50 * MINUTE);
    expect((await look(app)).rows.Mail).toMatchObject({ people: "2 1 waiting", finished: "100% 1" });
    app.advance(2 * HOUR);
    expect((await look(app)).rows).toMatchObject({
      Mail: { people: "2", finished: "50% 1", lately: "50% 1 of 2, last 24 h" },
      SMS: { people: "1", finished: "100% 1" },
    });

    app.advance(3 * DAY);
    await recover(app, "bob@example.com");
    const late = { people: "2", finished: "100% 2", time: "< 15 s 9 in 10 ≥ 1 h", before: "50% 1 of 2" };
    expect((await look(app)).rows.Mail).toMatchObject(late);
  });

  test("those who began before the days shown are gone, even if they ask again and finish now", async () => {
    const app = await start();
    const ann = app.browser();
    await ann.signUp("ann@example.com");
    await app.mail.take();
    await crowd(app, "'old.example'", { ago: HOUR, sent: 5 });
    expect(Object.keys((await look(app)).rows)).toEqual(["Mail", "old.example", "Other domains"]);
    app.advance(15 * DAY);
    await ann.enterCode(await ann.ask("verification", "ann@example.com"), (await app.mail.take()).code);
    expect((await look(app)).rows).toEqual({});
  });

  test("a person's own domain is never named, so that it does not outlast their account", async () => {
    const app = await start();
    const { identity } = (await app.browser().signUp("me@ann-smith.example")).body;
    expect((await look(app)).rows.Mail.people).toBe("1 1 waiting");
    expect((await app.admin(`admin/identities/${identity.id}`, { method: "DELETE" })).status).toBe(204);
    expect((await look(app)).html).not.toContain("ann-smith");
  });
});

describe("a drop", () => {
  const EARLIER = { ago: 5 * DAY, sent: 200, finished: 160 };

  test("the provider that stopped is named, and the others are not", async () => {
    const app = await start();
    for (const domain of ["'stopped.example'", "'fine.example'"]) await crowd(app, domain, EARLIER);
    await crowd(app, "'stopped.example'", { ago: 10 * HOUR, sent: 20, finished: 1 });
    await crowd(app, "'fine.example'", { ago: 10 * HOUR, sent: 30, finished: 24 });
    const { rows, drops } = await look(app);
    expect(drops).toEqual(["stopped.example : 1 of 20 finished within an hour in the last 24 h, against 80% before."]);
    expect(Object.keys(rows)).toEqual(["Mail", "fine.example", "stopped.example Dropped"]);
    expect(rows["stopped.example Dropped"]).toMatchObject({
      people: "220",
      finished: "73% 161",
      days: expect.stringMatching(/^\w+ \d+: 160 of 200, \w+ \d+: 1 of 20$/),
    });
  });

  test.each([
    [
      "three bad hours in a good day",
      [
        { ago: 3 * HOUR, sent: 15 },
        { ...EARLIER, ago: 9 * HOUR },
      ],
      "last 3 h",
    ],
    [
      "a few people on each of three days",
      [EARLIER, ...[9, 33, 57].map((h) => ({ ago: h * HOUR, sent: 4 }))],
      "3 days",
    ],
    ["mail that comes hours late", [EARLIER, { ago: 9 * HOUR, sent: 20, finished: 20, took: 2 * HOUR }], "0 of 20"],
  ])("%s is one", async (_, groups, words) => {
    const app = await start();
    for (const group of groups) await crowd(app, "'a.example'", group);
    expect((await look(app)).drops.at(-1)).toMatch(new RegExp(`^a.example .*${words}`));
  });

  test.each([
    ["a handful of people", EARLIER, { ago: 9 * HOUR, sent: 9 }],
    ["a crowd that was sent theirs minutes ago", EARLIER, { ago: 20 * MINUTE, sent: 100 }],
    ["a mild fall", EARLIER, { ago: 9 * HOUR, sent: 200, finished: 120 }],
    ["a fall that chance explains", { ...EARLIER, finished: 60 }, { ago: 9 * HOUR, sent: 12, finished: 1 }],
    ["a fall from a short past", { ...EARLIER, sent: 10, finished: 10 }, { ago: 9 * HOUR, sent: 30 }],
  ])("%s is none", async (_, earlier, recent) => {
    const app = await start();
    for (const group of [earlier, recent]) await crowd(app, "'a.example'", group);
    const { rows, drops } = await look(app);
    expect([Object.keys(rows), drops]).toEqual([["Mail", "a.example"], []]);
  });

  test("a domain that is too small to be listed is listed once it drops, and its name stays text", async () => {
    const app = await start();
    await crowd(app, "'large' || (n % 11) || '.example'", { ago: 5 * DAY, sent: 660, finished: 660 });
    await crowd(app, "'<i>\u202e.example'", { ago: 5 * DAY, sent: 30, finished: 30 });
    expect((await look(app)).rows["Other domains"].people).toBe("90");
    await crowd(app, "'<i>\u202e.example'", { ago: 0, sent: 10 });
    app.advance(2 * HOUR);
    const { html, rows } = await look(app);
    expect(rows["<i&gt;\\u202e.example Dropped"].people).toBe("40");
    expect(rows["Other domains"].people).toBe("60");
    expect(html).not.toMatch(/<i>|\u202e/);
  });
});

test("a flood of made-up domains leaves the totals exact, keeps a provider's past, and lets a new one rise", async () => {
  const app = await start();
  await crowd(app, "'early.example'", { ago: 9 * DAY, sent: 8, finished: 6 });
  await crowd(app, "'settled' || (n % 150) || '.example'", { ago: 8 * DAY, sent: 900, finished: 900 });
  const mixed = "case when n % 100 = 0 then 'rising.example' else 'x' || n || '.example' end";
  await crowd(app, mixed, { ago: 7 * DAY, sent: 6000, finished: 3000 });
  const { rows } = await look(app);
  expect(rows.Mail).toMatchObject({ people: "6,908", finished: "57% 3,906" });
  expect(rows["early.example"]).toMatchObject({ people: "8", finished: "75% 6" });
  const rising = Number(rows["rising.example"].people);
  expect(rising).toBeGreaterThan(45);
  expect(rows["rising.example"].finished).toMatch(new RegExp(`% ${rising - 30}$`));
});
