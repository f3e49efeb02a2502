import { expect, test } from "vitest";
import { DAY } from "../../src/clock.ts";
import { operator } from "../../src/flows/kernel/core.ts";
import { checkLink } from "../../src/flows/proof/proven.ts";
import { redeem } from "../../src/flows/proof/redeem.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { formOf, startV02 } from "../support/v02.ts";

const ANN = "ann@example.com";
const NEW_PASSWORD = "quiet-harbour-lantern-83";

test.each(["cancel_change", "vouch"])("%s returns to where a save of the profile does", async (offer) => {
  const after = { profile: { default_browser_return_url: "https://app.example.com/profile" } };
  const app = await startTestServer({ config: { selfservice: { flows: { settings: { after } } } } });
  const ann = app.browser();
  await ann.signUp(ANN);
  const flow = await ann.start("settings");
  const form = { csrf_token: nodeOf(flow, "csrf_token").attributes.value, [offer]: ANN };
  expect((await ann.open(flow.ui.action, { form })).location.href).toBe("https://app.example.com/profile");
});

test.each(["its holder", "an admin"])(
  "a recovery link cannot be posted twice once %s has set another password",
  async (who) => {
    const app = await startTestServer();
    const { id } = (await app.native().signUp(ANN)).body.identity;
    await app.mail.take(ANN);
    await app.native().ask("recovery", ANN);
    const { link } = await app.mail.take(ANN);
    const ann = app.browser();
    await ann.press(link, { password: `${PASSWORD}!` });
    const json = [{ op: "add", path: "/credentials/password/config/password", value: NEW_PASSWORD }];
    const changed = await (who === "an admin"
      ? app.admin(`admin/identities/${id}`, { method: "PATCH", json })
      : ann.savePassword(NEW_PASSWORD));
    expect(changed.status).toBe(200);

    const other = app.browser();
    const csrf_token = nodeOf(await other.start("login"), "csrf_token").attributes.value;
    expect((await other.open(link, { form: { csrf_token, password: NEW_PASSWORD } })).status).toBe(303);
    expect((await other.whoami()).status).toBe(401);
  },
);

test("a link that expires after it was checked verifies nothing", async () => {
  const app = await startTestServer();
  const { services } = app.server;
  const ann = app.native();
  await ann.signUp(ANN);
  const proven = await checkLink(services, new URL((await app.mail.take(ANN)).link).searchParams.get("token"));
  app.advance(DAY / 2);
  expect(await redeem(services, { proven, by: "link", caller: operator("en"), flow: {} })).toMatchObject({
    is: "over",
  });
  expect(await ann.addresses()).toEqual({ [ANN]: false });
});

test("with passwords off, v0.2's settings keep their empty form for one", async () => {
  const app = await startV02();
  const ann = await app.member();
  await app.restart({ selfservice: { strategies: { password: { enabled: false } } } });
  const request = await ann.start("settings");
  expect(request.active).toBe("password");
  expect(formOf(request).fields.map(({ name }) => name)).toEqual(["csrf_token"]);
});

test("in v0.2 the path names the method, whatever else the form holds", async () => {
  const app = await startV02();
  const ann = await app.member();
  await ann.submit(await ann.start("settings"), { password: NEW_PASSWORD, cancel_change: ANN });
  const visitor = app.visitor();
  await visitor.signIn(ANN, NEW_PASSWORD);
  expect((await visitor.whoami()).status).toBe(200);
});
