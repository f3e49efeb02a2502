import { expect, test } from "vitest";
import { messageIds } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

test("a person signs up, types the mailed code, and is still verified after a restart", async () => {
  const app = await startTestServer();
  const ann = app.browser();
  const [flow] = await ann.nextFlows(await ann.signUp("ann@example.com"));
  expect(await ann.addresses()).toEqual({ "ann@example.com": false });

  const { code } = await app.mail.take("ann@example.com");
  expect(messageIds((await ann.enterCode(flow, code)).body)).toEqual([1080002]);
  await app.restart();
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });
});

test("a link that is opened on another device verifies after one press, and signs nobody in", async () => {
  const app = await startTestServer();
  const [laptop, phone] = [app.browser(), app.browser()];
  const [flow] = await laptop.nextFlows(await laptop.signUp("cat@example.com"));
  const { link } = await app.mail.take();

  expect((await phone.open(link)).text).toContain("cat@example.com");
  expect(await laptop.addresses()).toEqual({ "cat@example.com": false });
  expect((await phone.landedOn(await phone.press(link))).state).toBe("passed_challenge");
  expect((await phone.whoami()).status).toBe(401);
  expect((await laptop.fetchFlow("verification", flow.id)).state).toBe("passed_challenge");
  expect(await laptop.addresses()).toEqual({ "cat@example.com": true });
});
