import { expect, test } from "vitest";
import { DAY, MINUTE, SECOND } from "../../src/clock.ts";
import { outcomes, pass, readLog, storedText, until } from "../support/delivery.ts";
import { answering, jsonnet, startHooked } from "../support/hooks.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { gate } from "../support/relay.ts";

const ANN = "ann@example.com";
const NEW_PASSWORD = "amber-Quarry-93-finch";
const SIGN_UP = "registration.after.password";
const callLog = (app) => readLog(app, { channel: "webhook" });
const triggers = (sink) => sink.requests.map(({ headers }) => headers["ory-webhook-trigger-id"]);
const emailsIn = (calls) => calls.map(({ identity }) => identity.traits.email);

async function verified(app, client = app.browser(), address = ANN) {
  const [flow] = await client.nextFlows(await client.signUp(address));
  expect((await client.enterCode(flow, (await app.mail.take(address)).code)).status).toBe(200);
  return client;
}

test("a sign-up is answered only once the app has answered, and by then the app can read the identity", async () => {
  const { app, sink } = await startHooked({ [SIGN_UP]: {} }, { courier: false });
  const read = [];
  sink.answer = async ({ body }) => {
    read.push((await app.admin(`admin/identities/${JSON.parse(body).identity.id}`)).body.traits);
    return { status: 201 };
  };
  expect((await app.native().signUp(ANN)).status).toBe(200);
  expect(read).toEqual([{ email: ANN }]);
  expect(await callLog(app)).toMatchObject([{ id: triggers(sink)[0], status: "sent", template_type: SIGN_UP }]);
});

test("a call that fails gives 502 and no session, waits sealed, and is retried under its trigger id", async () => {
  const { app, sink } = await startHooked({ [SIGN_UP]: {} });
  sink.answer = answering(500, { echo: "the app's secret" });
  const ann = app.browser();
  const reply = await ann.signUp({ email: ANN, name: "Annabelle" });
  expect([reply.status, reply.body.error.details, (await ann.whoami()).status]).toEqual([502, { step: "stored" }, 401]);
  const [{ id }] = (await app.admin("admin/identities")).body;
  expect((await app.admin(`admin/identities/${id}/sessions?active=true`)).body).toEqual([]);
  await app.mail.take(ANN);
  expect(await storedText(app)).not.toMatch(/Annabelle|the app's secret/);
  expect((await app.admin("console")).text).toContain(`Calls to ${sink.url} are failing`);
  expect((await app.admin("console/calls?status=queued")).text).toMatch(/Waiting.*registration\.after.*HTTP 500/s);

  await pass(app, SECOND);
  sink.answer = answering(204);
  await pass(app, MINUTE);
  expect(outcomes(await callLog(app))).toEqual(["sent 3"]);
  expect(new Set(triggers(sink)).size).toBe(1);
  expect(new Set(sink.requests.map(({ body }) => body)).size).toBe(1);
  expect(new Set(sink.requests.map(({ headers }) => headers["ory-webhook-request-id"])).size).toBe(3);
  expect((await app.admin("console/calls")).text).toMatch(/Delivered.*after 3 attempts/s);
  expect((await ann.signIn(ANN)).status).toBe(200);
});

test("the error page does not ask someone whose account was made to try again", async () => {
  const { app, sink } = await startHooked({ [SIGN_UP]: {} });
  sink.answer = answering(500);
  const ann = app.browser();
  const flow = await ann.start("registration");
  const csrf_token = nodeOf(flow, "csrf_token").attributes.value;
  const form = { csrf_token, method: "password", "traits.email": ANN, password: PASSWORD };
  const { location } = await ann.open(flow.ui.action, { form });
  expect((await ann.open(location.href)).text).toContain("There is no need to do it again.");
});

test("a call that is never taken is given up after three days, in plain sight", async () => {
  const { app, sink } = await startHooked({ [SIGN_UP]: {} });
  sink.answer = () => "drop";
  expect((await app.native().signUp(ANN)).status).toBe(502);
  await pass(app, 3 * DAY);
  expect(await callLog(app)).toMatchObject([{ status: "abandoned", reason: "expired" }]);
});

test("a body that fails loses nothing: once mended, it is sent, even to a new URL if the hook has an id", async () => {
  const broken = { id: "rows", body: jsonnet("function(ctx) { name: ctx.identity.traits.name }") };
  const { app, sink } = await startHooked({ [SIGN_UP]: broken });
  expect((await app.native().signUp(ANN)).status).toBe(502);
  expect((await callLog(app))[0].dispatches[0].reply).toMatch(/hooks\.0 failed: .*:1:\d+: .*name/);
  const config = { id: "rows", url: `${sink.url}/mended`, body: jsonnet("function(ctx) ctx.identity.traits") };
  const hooks = [{ hook: "web_hook", config }];
  await app.restart({ selfservice: { flows: { registration: { after: { password: { hooks } } } } } });
  await pass(app, MINUTE);
  expect(sink.requests).toMatchObject([{ path: "/mended", body: `{"email":"${ANN}"}` }]);
});

test("one hook's failure keeps no other from its call, and a cancelled call leaves no trace", async () => {
  const bodies = ['"first"', 'error "cancel: not for us"', '"third"'].map((value) => jsonnet(`function(ctx) ${value}`));
  const { app, sink, calls } = await startHooked({ [SIGN_UP]: bodies.map((body) => ({ body })) });
  sink.answer = ({ body }) => ({ status: body === '"first"' ? 503 : 204 });
  expect((await app.native().signUp(ANN)).status).toBe(502);
  expect(calls()).toEqual(["first", "third"]);
  expect(outcomes(await callLog(app))).toEqual(["sent 1", "queued 1"]);
});

test("with response.ignore the request neither waits nor fails, and the outbox makes the call", async () => {
  const ignored = { response: { ignore: true } };
  const { app, sink, calls } = await startHooked({ [SIGN_UP]: ignored, "login.before": ignored }, { courier: false });
  const ann = app.native();
  await ann.start("login");
  expect([(await ann.signUp(ANN)).status, sink.requests]).toEqual([200, []]);
  await app.restart({}, { courier: true });
  await app.settle();
  expect([emailsIn(calls(SIGN_UP)), calls("login.before").length]).toEqual([[ANN], 1]);
});

test("a slow app holds up only its own requests, and each only until the time limit", async () => {
  const { app, sink } = await startHooked({ [SIGN_UP]: {} });
  const slow = gate();
  sink.answer = async ({ body }) => {
    if (body.includes("slow")) await slow.wait();
    return { status: 204 };
  };
  const waiting = Array.from({ length: 12 }, (_, n) => app.native().signUp(`slow${n}@example.com`));
  await until(() => slow.arrivals).toBe(12);
  await verified(app);
  slow.open();
  expect(new Set((await Promise.all(waiting)).map(({ status }) => status))).toEqual(new Set([200]));

  await app.restart({ countersign: { hook_timeout: "50ms" } });
  sink.answer = () => new Promise(() => {});
  expect((await app.native().signUp("bob@example.com")).status).toBe(504);
});

test("a redirect is not followed", async () => {
  const { app, sink } = await startHooked({ [SIGN_UP]: {} });
  sink.answer = () => ({ status: 307, headers: { location: "/elsewhere" } });
  expect([(await app.native().signUp(ANN)).status, sink.requests.length]).toEqual([502, 1]);
  expect((await callLog(app))[0].dispatches[0].reply).toContain("redirects are not followed");
});

test("a browser whose new password the app fails to hear of stays signed in", async () => {
  const { app, sink } = await startHooked({ "settings.after.password": {} });
  const ann = await verified(app);
  sink.answer = answering(500);
  expect([(await ann.savePassword(NEW_PASSWORD)).status, (await ann.whoami()).status]).toEqual([502, 200]);
  expect((await app.native().signIn(ANN, NEW_PASSWORD)).status).toBe(200);
});

test("a sign-in is reported only if it succeeds, and a failed report signs nobody in", async () => {
  const config = { countersign: { activation: "required" } };
  const { app, sink, calls } = await startHooked({ "login.after": {} }, { config });
  await verified(app);
  await app.native().signUp("bob@example.com");
  await app.native().signIn("bob@example.com");
  await app.native().signIn(ANN, "wrong");
  const { session } = (await app.native().signIn(ANN)).body;
  expect(calls()).toMatchObject([{ flow: { active: "password" }, session: { id: session.id } }]);
  sink.answer = answering(403);
  const ann = app.browser();
  expect([(await ann.signIn(ANN)).status, (await ann.whoami()).status]).toEqual([502, 401]);
});

test("under verify_first the app hears of a sign-up when the account is made, and never of a squatter's", async () => {
  const config = { countersign: { activation: "verify_first" } };
  const { app, calls } = await startHooked({ [SIGN_UP]: {}, "verification.after": {} }, { config });
  const ann = app.native();
  const fields = { method: "password", traits: { email: ANN }, password: PASSWORD, transient_payload: { plan: "pro" } };
  const [flow] = await ann.nextFlows(await ann.submit(await ann.start("registration"), fields));
  expect(calls()).toEqual([]);
  await ann.enterCode(flow, (await app.mail.take()).code);
  const { id } = (await ann.whoami()).body.identity;
  const identity = { id, verifiable_addresses: [{ verified: true }] };
  expect(calls(SIGN_UP)).toMatchObject([{ identity, flow: { type: "api", transient_payload: { plan: "pro" } } }]);
  expect(calls(SIGN_UP)[0].flow.ui.action).toContain("/registration?");
  expect((await app.native().signUp(ANN)).status).toBe(200);
  expect([calls(SIGN_UP).length, calls("verification.after").length]).toEqual([1, 1]);
});

test("the app hears of an address when it comes into effect, and again when its owner undoes the change", async () => {
  const { app, calls } = await startHooked({
    "settings.after.profile": [{}, "verify_new_address", "notify_previous_addresses"],
  });
  const intruder = await verified(app);
  const [flow] = await intruder.nextFlows(await intruder.saveProfile("eve@example.com"));
  await intruder.enterCode(flow, (await app.mail.take("eve@example.com")).code);
  await app.browser().press((await app.mail.take(ANN)).link, { password: NEW_PASSWORD });
  expect(calls().map(({ flow, identity }) => [flow.identity.traits.email, identity.traits.email])).toEqual([
    [ANN, ANN],
    [ANN, "eve@example.com"],
    ["eve@example.com", ANN],
  ]);
});

test("a held change is reported with the session and the payload of its save, whoever sends its code", async () => {
  const { app, calls } = await startHooked({ "settings.after.profile": [{}, "verify_new_address"] });
  const ann = await verified(app, app.native());
  const fields = { method: "profile", traits: { email: "new@example.com" }, transient_payload: { why: "moved" } };
  const [flow] = await ann.nextFlows(await ann.submit(await ann.start("settings"), fields));
  const bob = await verified(app, app.native(), "bob@example.com");
  await bob.enterCode(flow, (await app.mail.take()).code);
  const { id } = (await ann.whoami()).body;
  const shown = { session: { id }, flow: { active: "profile", transient_payload: { why: "moved" } } };
  expect(calls()).toMatchObject([shown, { ...shown, identity: { traits: fields.traits } }]);
});

test("a waiting call keeps to its hook when another list gets one with the same URL", async () => {
  const { app, sink, calls } = await startHooked({ "settings.after.password": { body: jsonnet('"password"') } });
  const ann = await verified(app);
  sink.answer = answering(500);
  await ann.savePassword(NEW_PASSWORD);
  const config = { url: `${sink.url}/settings.after.password`, body: jsonnet('"profile"') };
  await app.restart({
    selfservice: { flows: { settings: { after: { profile: { hooks: [{ hook: "web_hook", config }] } } } } },
  });
  await pass(app, MINUTE);
  expect(calls()).toEqual(["password", "password"]);
});

test("several slow hooks are each called once", async () => {
  const { app, sink } = await startHooked({ [SIGN_UP]: [{}, {}, {}, {}] });
  sink.answer = async () => {
    await pass(app, 9 * SECOND);
    return { status: 204 };
  };
  expect([(await app.native().signUp(ANN)).status, sink.requests.length]).toEqual([200, 4]);
});

test("a kept connection that the app has closed is made anew", async () => {
  const { app, sink } = await startHooked({ "login.before": {} });
  await app.native().start("login");
  sink.answer = () => (sink.requests.length === 2 ? "drop" : { status: 204 });
  await app.native().start("login");
  expect(triggers(sink).slice(1)).toEqual([triggers(sink)[1], triggers(sink)[1]]);
});

test("a scanner's visit calls no hook, and a recovery link reports the recovery and the new password", async () => {
  const { app, sink } = await startHooked({ "recovery.after": {}, "settings.after.password": {} });
  await verified(app);
  await app.native().ask("recovery", ANN);
  const { link } = await app.mail.take();
  await app.browser().open(link);
  expect(sink.requests).toEqual([]);
  await app.browser().press(link, { password: NEW_PASSWORD });
  expect(sink.requests.map(({ path }) => path)).toEqual(["/recovery.after", "/settings.after.password"]);
});

test("no call carries a password, a code, a link's token, a session token or a cookie of ours", async () => {
  const kinds = ["login", "verification", "recovery"];
  const lists = [SIGN_UP, "settings.after.password", ...kinds.flatMap((kind) => [`${kind}.before`, `${kind}.after`])];
  const header_allowlist = ["cookie", "Authorization", "X-Session-Token", "Referer", "x-tenant"];
  const { app, sink, calls } = await startHooked(Object.fromEntries(lists.map((place) => [place, {}])), {
    config: ({ publicUrl }) => ({
      clients: { web_hook: { header_allowlist } },
      selfservice: { allowed_return_urls: [publicUrl] },
    }),
  });
  const ann = app.browser({ "x-tenant": "north" });
  const [flow] = await ann.nextFlows(await ann.signUp(ANN));
  const first = await app.mail.take();
  await ann.request(`${flow.ui.action}&code=${first.code}`, { json: { method: "code" } });
  await ann.ask("verification", ANN);
  const second = await app.mail.take();
  await ann.open(second.link, { headers: { referer: second.link } });
  const rewritten = `https://app.example.com/verify/${second.link.slice(-32)}?code=${first.code}`;
  await app.native({ referer: rewritten }).start("login");
  const returnTo = `${app.publicUrl}ui/welcome?token=invited&next=${encodeURIComponent(second.link)}`;
  await ann.signIn(ANN, PASSWORD, { refresh: true, return_to: returnTo });
  const native = app.native();
  const { session_token } = (await native.signIn(ANN)).body;
  native.headers.authorization = `Bearer ${session_token}`;
  await native.savePassword(NEW_PASSWORD);
  await app.native().ask("recovery", ANN);
  const third = await app.mail.take();
  await app.browser().press(third.link, { password: PASSWORD });
  await app.native({ cookie: "theme=dark; ory_kratos_session=stale; countersign_browser=mine" }).start("login");

  const sent = JSON.stringify(sink.requests);
  expect(new Set(sink.requests.map(({ path }) => path.slice(1)))).toEqual(new Set(lists));
  const tokens = [second, third].map(({ link }) => new URL(link).searchParams.get("token"));
  for (const secret of [PASSWORD, NEW_PASSWORD, session_token, ...tokens]) expect(sent).not.toContain(secret);
  expect(sent).not.toMatch(new RegExp(`code=${first.code}|ory_kratos_session|countersign_browser|csrf_token_`));
  expect(calls(SIGN_UP)[0].request_headers).toEqual({ "X-Tenant": ["north"] });
  expect(calls("login.after")[0].flow.return_to).toContain("token=invited");
  expect(calls().at(-1)).toMatchObject({
    request_cookies: { theme: "dark" },
    request_headers: { Cookie: ["theme=dark"] },
  });
});

test.each([
  ["an address", (url) => url],
  ["a name", (url) => url.replace("127.0.0.1", "localhost")],
  ["an IPv4 address in IPv6's spelling", (url) => url.replace("127.0.0.1", "[::ffff:127.0.0.1]")],
])("a private address that is given as %s is not called where the config forbids it", async (_, spell) => {
  const { app, sink } = await startHooked({ "login.before": {} });
  const url = `${spell(sink.url)}/hooks/login?key=1`;
  const statusWith = async (private_ip_exception_urls) => {
    const selfservice = { flows: { login: { before: { hooks: [{ hook: "web_hook", config: { url } }] } } } };
    await app.restart({
      selfservice,
      clients: { http: { disallow_private_ip_ranges: true, private_ip_exception_urls } },
    });
    return (await app.native().request("self-service/login/api")).status;
  };
  const { origin } = new URL(url);
  expect([await statusWith([]), await statusWith([origin, `${origin}/*`]), sink.requests]).toEqual([502, 502, []]);
  expect(app.logs.join()).toContain("is a private address");
  expect([await statusWith([`${origin}/hooks/login`]), await statusWith([`${origin}/**`])]).toEqual([200, 200]);
});
