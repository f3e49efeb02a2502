import { describe, expect, test } from "vitest";
import { account, CLIENTS, clientOf, isVerified, layoutOf, MINUTE, messagesOf } from "../support/kratos-clients.ts";
import { nodeOf } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const RETURN_TO = "https://app.example.com/next";

const serverFor = (use, verification = {}) =>
  startTestServer({
    config: {
      selfservice: {
        allowed_return_urls: ["https://app.example.com"],
        flows: { verification: { use, ...verification } },
      },
    },
  });

async function asked(kind, verification = {}) {
  const app = await serverFor("link", verification);
  await account(app);
  const ann = clientOf(app, kind);
  const start = await ann.begin("verification", { return_to: RETURN_TO });
  const flow = await ann.step(start, { method: "link", email: ANN });
  return { app, ann, start, flow, ...(await app.mail.take(ANN)) };
}

test.each(CLIENTS)("a %s asks for a link, which verifies and leads on to the return URL", async (kind) => {
  const { app, ann, start, flow, link, code } = await asked(kind);
  const layout = (value) => ["csrf", `link/email:email${value}* [1070007]`, "link/method:submit=link [1070009]"];
  expect([start.state, start.active, layoutOf(start)]).toEqual(["choose_method", "link", layout("")]);
  expect([flow.state, messagesOf(flow), layoutOf(flow)]).toEqual([
    "sent_email",
    { form: [1080001] },
    layout(`=${ANN}`),
  ]);
  expect(link).toMatch(
    new RegExp(`^${app.publicUrl}self-service/verification\\?flow=${flow.id}&token=[A-Za-z0-9]{32}$`),
  );
  expect(code).toBeUndefined();

  const browser = kind === "native app" ? app.browser() : ann;
  const passed = await browser.landedOn(await (browser === ann ? ann.open(link) : browser.press(link)));
  expect(passed).toMatchObject({ state: "passed_challenge", active: "link", ui: { method: "GET", action: RETURN_TO } });
  expect([messagesOf(passed), layoutOf(passed)]).toEqual([{ form: [1080002] }, ["csrf", "link/continue:a [1070009]"]]);
  expect([await isVerified(app, ANN), (await browser.whoami()).status]).toEqual([true, 401]);
});

test("a single-page app that fetches its own link gets the flow, and then a new one if it names an address again", async () => {
  const { ann, flow, link } = await asked("single-page app");
  expect(await ann.request(link)).toMatchObject({ status: 200, body: { id: flow.id, state: "passed_challenge" } });
  expect(messagesOf(await ann.replacement(flow, { method: "link", email: ANN }))).toEqual({ form: [4070002] });
});

test.each(CLIENTS)("a %s whose flow has expired gets a new one of its own type", async (kind) => {
  const { app, ann, flow } = await asked(kind);
  app.advance(61 * MINUTE);
  const fresh = await ann.replacement(flow, { method: "link", email: ANN });
  expect([fresh.type, fresh.return_to, messagesOf(fresh)]).toEqual([ann.type, RETURN_TO, { form: [4070005] }]);
});

test("a link outlives its flow and a resend, until its own time is up", async () => {
  const { app, ann, flow, link } = await asked("browser", { lifespan: "10m" });
  await ann.step(flow, { method: "link", email: ANN });
  app.advance(59 * MINUTE);
  expect((await ann.landedOn(await ann.open(link))).state).toBe("passed_challenge");

  await account(app, "bob@example.com");
  await ann.ask("verification", "bob@example.com");
  const late = await app.mail.take();
  app.advance(61 * MINUTE);
  const offered = await ann.landedOn(await ann.open(late.link));
  expect([offered.state, messagesOf(offered)]).toEqual(["choose_method", { form: [4070005] }]);
  expect(await isVerified(app, "bob@example.com")).toBe(false);
});

test("a spent link neither verifies again nor shows success once an admin has taken the proof back", async () => {
  const { app, ann, link } = await asked("browser");
  await ann.open(link);
  const [{ id }] = (await app.admin("admin/identities")).body;
  const json = [{ op: "replace", path: "/verifiable_addresses/0/verified", value: false }];
  await app.admin(`admin/identities/${id}`, { method: "PATCH", json });
  expect(messagesOf(await ann.landedOn(await ann.open(link)))).toEqual({ form: [4070001] });
  expect(await isVerified(app, ANN)).toBe(false);
});

test("a link that is wrong or cut short leads to a new flow that says so", async () => {
  const { app, ann, link } = await asked("browser");
  for (const broken of [link.slice(0, -1), link.replace(/token=.*/, "token="), link.replace(/&.*/, ""), `${link}0`]) {
    for (const reply of [await ann.open(broken), await ann.request(broken)]) {
      expect(messagesOf(await ann.landedOn(reply)), broken).toEqual({ form: [4070001] });
    }
  }
  expect(await isVerified(app, ANN)).toBe(false);
});

describe.each(["link", "code"])("the link in the mail of the %s method", (use) => {
  async function signedUp(address = ANN) {
    const app = await serverFor(use);
    const laptop = app.browser();
    const [flow] = await laptop.nextFlows(await laptop.signUp(address, undefined, { return_to: RETURN_TO }));
    return { app, laptop, flow, mail: await app.mail.take() };
  }

  test("is left unspent by a mail filter's HEAD and GET, with or without cookies", async () => {
    const { app, laptop, mail } = await signedUp();
    for (const filter of [app.native(), app.browser()]) {
      for (const method of ["HEAD", "GET", "GET"]) expect((await filter.open(mail.link, { method })).status).toBe(200);
      expect((await filter.request(mail.link)).status).toBe(200);
    }
    await laptop.open(mail.link, { method: "HEAD" });
    expect(await laptop.addresses()).toEqual({ [ANN]: false });
    expect((await laptop.landedOn(await laptop.open(mail.link))).state).toBe("passed_challenge");
    expect(await laptop.addresses()).toEqual({ [ANN]: true });
  });

  test("gives a filter that presses the button no session, and shows its owner success later", async () => {
    const { app, laptop, mail } = await signedUp();
    const [filter, phone] = [app.browser(), app.browser()];
    await filter.press(mail.link);
    expect((await filter.whoami()).status).toBe(401);
    for (const owner of [laptop, phone]) {
      const shown = await owner.landedOn(await owner.open(mail.link));
      expect([messagesOf(shown), nodeOf(shown, "continue").attributes.href]).toEqual([{ form: [1080002] }, RETURN_TO]);
    }
  });

  test("takes one press on a phone, and the page left open on the laptop still works", async () => {
    const { app, laptop, flow, mail } = await signedUp();
    const phone = app.browser();
    expect((await phone.landedOn(await phone.press(mail.link))).state).toBe("passed_challenge");
    expect((await laptop.fetchFlow("verification", flow.id)).state).toBe("passed_challenge");
    if (mail.code) expect((await laptop.enterCode(flow, mail.code)).body.state).toBe("passed_challenge");
    expect(await laptop.addresses()).toEqual({ [ANN]: true });
  });

  test("reaches one account however the address is spelled", async () => {
    const { app } = await signedUp("ELI@Example.com");
    const eli = app.browser();
    expect((await eli.signIn("eli@example.com")).body.session.identity.traits.email).toBe("ELI@Example.com");
    await eli.ask("verification", " eli@example.com ");
    await eli.open((await app.mail.take("eli@example.com")).link);
    expect(await eli.addresses()).toEqual({ "eli@example.com": true });
  });
});

test("the v0.2 routes mail a link although today's use codes", async () => {
  const app = await serverFor("code");
  await account(app);
  const ann = app.browser();
  const begun = await ann.open("self-service/browser/flows/verification/email");
  const { form } = (await ann.request(`self-service/browser/flows/requests/verification${begun.location.search}`)).body;
  const csrf_token = form.fields.find(({ name }) => name === "csrf_token").value;
  await ann.open(form.action, { form: { csrf_token, to_verify: ANN } });
  expect(await app.mail.take()).toMatchObject({ code: undefined, link: expect.stringContaining("/email/confirm/") });
});
