import { describe, expect, test } from "vitest";
import {
  account,
  CLIENTS,
  clientOf,
  isVerified,
  layoutOf,
  MINUTE,
  messagesOf,
  withFlows,
} from "../support/kratos-clients.ts";
import { nodeOf, otherThan } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const RETURN_TO = "https://app.example.com/next";
const returning = (flows = {}) => ({
  config: { selfservice: { allowed_return_urls: ["https://app.example.com"], flows } },
});

/** Ann has an account, and has asked for a code in a new flow. */
async function asked(kind = "single-page app", options = {}, query = {}) {
  const app = await startTestServer(options);
  await account(app);
  const ann = clientOf(app, kind);
  const ask = async (flow, email = ANN) => ann.step(flow, { method: "code", email });
  const flow = await ask(await ann.begin("verification", query));
  return { app, ann, flow, ask, ...(await app.mail.take(ANN)) };
}

describe.each(CLIENTS)("in a %s", (kind) => {
  const csrf = kind === "native app" ? [] : ["csrf"];
  const sentLayout = (address) => [
    "code/method:hidden=code",
    "code/code:text* [1070011]",
    "code/method:submit=code [1070009]",
    ...csrf,
    `code/email:submit=${address} [1070008]`,
  ];

  test("an address is named, a wrong code changes nothing, and the right one verifies without signing in", async () => {
    const app = await startTestServer(returning());
    await account(app);
    const ann = clientOf(app, kind);
    const start = await ann.begin("verification", { return_to: RETURN_TO });
    expect(start).toMatchObject({ type: ann.type, state: "choose_method", active: "code", return_to: RETURN_TO });
    expect(layoutOf(start)).toEqual(["code/email:email* [1070007]", "code/method:submit=code [1070009]", ...csrf]);
    expect(start.ui).not.toHaveProperty("messages");

    const sent = await ann.step(start, { method: "code", email: ANN });
    expect([sent.state, messagesOf(sent), layoutOf(sent)]).toEqual([
      "sent_email",
      { form: [1080003] },
      sentLayout(ANN),
    ]);
    const { code } = await app.mail.take(ANN);
    const wrong = await ann.step(sent, { method: "code", code: otherThan(code) });
    expect([wrong.state, messagesOf(wrong), layoutOf(wrong)]).toEqual([
      "sent_email",
      { form: [4070006] },
      sentLayout(ANN),
    ]);
    expect(await isVerified(app, ANN)).toBe(false);

    const passed = await ann.step(wrong, { code, email: "the code wins over this" });
    expect(passed).toMatchObject({ state: "passed_challenge", ui: { method: "GET", action: RETURN_TO } });
    expect(passed.ui.messages).toMatchObject([{ id: 1080002, type: "success" }]);
    expect(layoutOf(passed)).toEqual(["csrf", "code/continue:a [1070009]"]);
    expect(nodeOf(passed, "continue").attributes).toMatchObject({ href: RETURN_TO, title: { id: 1070009 } });
    expect(passed).not.toHaveProperty("continue_with");
    expect([await isVerified(app, ANN), (await ann.whoami()).status]).toEqual([true, 401]);
  });

  test("faulty input is marked on its node, and the flow can still be finished", async () => {
    const { ann, flow, code, app } = await asked(kind);
    for (const [fields, messages] of [
      [{ method: "code" }, { form: [1080003], email: [4000002] }],
      [
        { method: "code", email: "ann@" },
        { form: [1080003], email: [4000040] },
      ],
      [
        { method: "code", code: "" },
        { form: [1080003], code: [4000002] },
      ],
      [{ method: "totp", email: ANN }, { form: [4010006] }],
      [{}, { form: [4010006] }],
    ]) {
      const shown = await ann.step(flow, fields, 400);
      expect(messagesOf(shown), JSON.stringify(fields)).toEqual(messages);
      if (messages.email) expect(nodeOf(shown, "email").attributes).toMatchObject({ type: "email", required: true });
    }
    expect(await app.mail.all()).toEqual([]);
    expect((await ann.step(flow, { method: "code", code })).state).toBe("passed_challenge");
  });

  test("a flow that is over is replaced by one that says why and keeps the return URL", async () => {
    const lifespans = returning({ verification: { lifespan: "2h" } });
    const { app, ann, ask, ...first } = await asked(kind, lifespans, { return_to: RETURN_TO });
    const expectFresh = (flow, message) => {
      expect(flow).toMatchObject({ type: ann.type, state: "choose_method", return_to: RETURN_TO });
      expect(messagesOf(flow)).toEqual({ form: [message] });
      return ask(flow);
    };
    for (let guess = 0; guess < 5; guess++) await ann.step(first.flow, { code: otherThan(first.code) });
    const exhausted = await ann.replacement(first.flow, { code: first.code }, "self_service_flow_replaced");

    const second = await expectFresh(exhausted, 4000001);
    const late = await app.mail.take();
    app.advance(61 * MINUTE);
    const third = await expectFresh(
      await ann.replacement(second, { code: late.code }, "self_service_flow_expired"),
      4070005,
    );
    const later = await app.mail.take();
    app.advance(121 * MINUTE);
    const fourth = await expectFresh(await ann.replacement(third, { code: later.code }), 4070005);
    expect(await isVerified(app, ANN)).toBe(false);

    const { code } = await app.mail.take();
    app.advance(59 * MINUTE);
    expect((await ann.step(fourth, { code })).state).toBe("passed_challenge");
    await expectFresh(await ann.replacement(fourth, { code }, "self_service_flow_replaced"), 4070002);
  });
});

test.each([true, false])(
  "an unknown address gets the usual answer, and a notice if notify_unknown_recipients is %s",
  async (notify) => {
    const { app, ann, flow, ask } = await asked(
      undefined,
      withFlows({ verification: { notify_unknown_recipients: notify } }),
    );
    const unknown = await ask(await ann.begin("verification"), "bob@example.com");
    expect([unknown.state, messagesOf(unknown)]).toEqual([flow.state, messagesOf(flow)]);
    expect(layoutOf(unknown).join().replace("bob", "ann")).toBe(layoutOf(flow).join());
    const mails = await app.mail.all();
    expect(mails.map(({ to, code }) => [to, code])).toEqual(notify ? [["bob@example.com", undefined]] : []);
  },
);

test("a verified address can be sent another code, and stays verified meanwhile", async () => {
  const { app, ann, flow, code, ask } = await asked();
  await ann.step(flow, { code });
  const again = await ask(await ann.begin("verification"));
  expect(await isVerified(app, ANN)).toBe(true);
  expect((await ann.step(again, { code: (await app.mail.take()).code })).state).toBe("passed_challenge");
});

test("after a resend the first mail's code is accepted, and then neither mail can verify anything", async () => {
  const { app, ann, flow, code, ask, link } = await asked();
  const resent = await ann.step(flow, { email: ANN });
  expect(resent.expires_at).toBe(flow.expires_at);
  const second = await app.mail.take();
  expect((await ann.step(flow, { code })).state).toBe("passed_challenge");

  const [{ id }] = (await app.admin("admin/identities")).body;
  const undo = [{ op: "replace", path: "/verifiable_addresses/0/verified", value: false }];
  expect((await app.admin(`admin/identities/${id}`, { method: "PATCH", json: undo })).status).toBe(200);
  await ann.post(flow, { code: second.code });
  const other = await ask(await ann.begin("verification"));
  for (const old of [code, second.code])
    expect(messagesOf(await ann.step(other, { code: old }))).toEqual({ form: [4070006] });
  for (const old of [link, second.link])
    expect(messagesOf(await ann.landedOn(await ann.open(old)))).toEqual({ form: [4070001] });
  expect(await isVerified(app, ANN)).toBe(false);
});

test("only a flow's three newest codes work, and spaces and dashes in one are forgiven", async () => {
  const { app, ann, flow, code, ask } = await asked(undefined, {
    config: { countersign: { limits: { sends_per_address: { burst: 9 } } } },
  });
  const newer = [];
  for (let resend = 0; resend < 3; resend++) newer.push(await ask(flow).then(() => app.mail.take()));
  expect(messagesOf(await ann.step(flow, { code }))).toEqual({ form: [4070006] });
  const typed = ` ${newer[0].code.slice(0, 3)} - ${newer[0].code.slice(3)} `;
  expect((await ann.step(flow, { code: typed })).state).toBe("passed_challenge");
});

test("a code works only in its own flow, and dies when that flow names another address", async () => {
  const { app, ann, flow, code, ask } = await asked();
  const other = await ask(await ann.begin("verification"));
  expect(messagesOf(await ann.step(other, { code }))).toEqual({ form: [4070006] });
  await ask(flow, "throwaway@example.com");
  await ask(flow);
  expect(messagesOf(await ann.step(flow, { code }))).toEqual({ form: [4070006] });
  expect(await isVerified(app, ANN)).toBe(false);
});

test("max_submissions counts guesses across resends", async () => {
  const { app, ann, flow, code, ask } = await asked(undefined, {
    config: { selfservice: { methods: { code: { config: { max_submissions: 2 } } } } },
  });
  for (const _ of [1, 2]) await ann.step(flow, { code: otherThan(code) });
  await ask(flow);
  await ann.replacement(flow, { code: (await app.mail.take()).code }, "self_service_flow_replaced");
  expect(await isVerified(app, ANN)).toBe(false);
});

test("new flows give an address no new guesses, the refusal says how long to wait, and the link still works", async () => {
  const { app, ann, flow, code, ask } = await asked();
  for (const each of [flow, await ask(await ann.begin("verification"))]) {
    for (let guess = 0; guess < 5; guess++) await ann.step(each, { code: otherThan(code) });
  }
  await app.mail.all();
  const last = await ask(await ann.begin("verification"));
  const mail = await app.mail.take();
  const refused = await ann.post(last, { code: mail.code });
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "600"]);
  expect((await ann.landedOn(await ann.open(mail.link))).state).toBe("passed_challenge");
});

test("sending needs the CSRF token and a code does not, but a stranger's answer holds no token of the flow's browser", async () => {
  const { app, ann, flow, code } = await asked();
  const stranger = app.browser();
  expect((await stranger.request(flow.ui.action, { json: { method: "code", email: ANN } })).status).toBe(403);
  await ann.open(`self-service/verification?code=${code}&flow=${flow.id}`);

  const { body, text } = await stranger.request(flow.ui.action, { json: { method: "link", code: "x", email: {} } });
  expect([messagesOf(body), text.includes(`"${code}"`)]).toEqual([{ form: [4070006] }, false]);
  expect((await ann.submit(body, { method: "code", email: ANN })).status).toBe(403);
  expect((await stranger.request(flow.ui.action, { json: { code } })).body.state).toBe("passed_challenge");
});

test("fields are also read from the query", async () => {
  const { ann, flow, code } = await asked("native app");
  const reply = await ann.request(`${flow.ui.action}&method=code&code=${code}`, { json: {} });
  expect(reply.body.state).toBe("passed_challenge");
});

describe("a link that carries the flow and its code", () => {
  const linkOf = (app, flow, code) => `${app.publicUrl}self-service/verification?code=${code}&flow=${flow.id}`;

  test("fills the code in for the flow's browser, whatever it accepts, and spends nothing", async () => {
    const { app, ann, flow, code } = await asked();
    const filled = await ann.landedOn(await ann.request(linkOf(app, flow, code)));
    expect([filled.id, filled.state, nodeOf(filled, "code").attributes.value]).toEqual([flow.id, "sent_email", code]);
    expect(await isVerified(app, ANN)).toBe(false);
    expect((await ann.step(filled, { method: "code", code })).state).toBe("passed_challenge");
  });

  test.each(["browser", "native app"])(
    "takes one press on another device, and leaves the flow with its %s",
    async (kind) => {
      const { app, ann, flow, code } = await asked(kind, returning(), { return_to: RETURN_TO });
      const phone = app.browser();
      for (let visit = 0; visit < 7; visit++) expect((await phone.open(linkOf(app, flow, code))).status).toBe(200);
      expect(messagesOf(await ann.fetchFlow("verification", flow.id))).toEqual({ form: [1080003] });
      expect(await isVerified(app, ANN)).toBe(false);

      expect(messagesOf(await phone.landedOn(await phone.press(linkOf(app, flow, otherThan(code)))))).toEqual({
        form: [4070006],
      });
      const shown = await phone.landedOn(await phone.press(linkOf(app, flow, code)));
      expect(shown).toMatchObject({ state: "passed_challenge", ui: { action: RETURN_TO } });
      expect((await ann.fetchFlow("verification", flow.id)).state).toBe("passed_challenge");
      expect([await isVerified(app, ANN), (await phone.whoami()).status]).toEqual([true, 401]);
    },
  );

  test("offers a new flow once its own has passed or expired", async () => {
    const { app, ann, flow, code, ask } = await asked();
    const unused = await ask(await ann.begin("verification"));
    await ann.step(flow, { code });
    expect(messagesOf(await ann.landedOn(await ann.open(linkOf(app, flow, code))))).toEqual({ form: [4070002] });
    app.advance(61 * MINUTE);
    expect(messagesOf(await ann.landedOn(await ann.open(linkOf(app, unused, code))))).toEqual({ form: [4070005] });
  });
});

test("a verification on one client shows in the next session check of every other", async () => {
  const app = await startTestServer();
  const [laptop, phone] = [app.browser(), app.native()];
  const [flow] = await laptop.nextFlows(await laptop.signUp("val@example.com"));
  await phone.signIn("val@example.com");
  const addressOf = async (client) => (await client.whoami()).body.identity.verifiable_addresses[0];
  expect(await addressOf(phone)).toMatchObject({ verified: false, status: "sent" });
  await laptop.enterCode(flow, (await app.mail.take()).code);
  for (const client of [laptop, phone]) {
    const verified_at = new Date(app.now()).toISOString();
    expect(await addressOf(client)).toMatchObject({ verified: true, status: "completed", verified_at });
  }
});
