import { expect, test } from "vitest";
import { startTestServer } from "../support/server.ts";
import { engine, readStored, restore } from "../support/stored.ts";

test("the sessions, passwords, codes, links, held changes and queued mail of 0.1.0's quickstart still work", async () => {
  const { time, secret, password, ann, bob, cat, dan, eli, fay } = JSON.parse(readStored(`0.1.0-${engine}.json`));
  const app = await startTestServer({
    startAt: time + 60_000,
    config: { dsn: await restore(readStored(`0.1.0-${engine}.sql`)), secrets: { default: [secret] } },
  });
  const as = ({ token }) => app.native({ "x-session-token": token });
  const enterCode = async (who, code) => as(who).enterCode(await as(who).fetchFlow("verification", who.flow), code);

  await enterCode(fay, (await app.mail.take("fay@example.com")).code);
  expect(await as(fay).addresses()).toEqual({ "fay@example.com": true });
  expect(await app.mail.all()).toEqual([]);

  expect(await as(ann).addresses()).toEqual({ "ann@example.com": true });
  expect((await app.native().signIn("ann@example.com", password)).status).toBe(200);
  const browser = app.browser();
  expect((await browser.landedOn(await browser.open(ann.spentLink))).state).toBe("passed_challenge");

  expect(await as(bob).addresses()).toEqual({ "bob@example.com": false });
  await app.browser().press(bob.link);
  expect(await as(bob).addresses()).toEqual({ "bob@example.com": true });

  await enterCode(cat, cat.code);
  expect(await as(cat).addresses()).toEqual({ "cat@example.com": true });

  await enterCode(dan, dan.code);
  expect(await as(dan).addresses()).toEqual({ "dan@example.org": true });

  expect((await app.native().signUp("eli@example.com")).status).toBe(400);
  await browser.press(eli.undoLink, { password: "a password that is all new 88" });
  expect(await browser.addresses()).toEqual({ "eli@example.com": true });
  expect((await as(eli).whoami()).status).toBe(401);

  expect((await app.admin("admin/courier/messages?recipient=bob@example.com")).body).toMatchObject([
    { status: "sent" },
  ]);
  expect((await app.admin("admin/courier/suppressions")).text).toContain("gone@example.org");
});
