import { expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { answering, PARSED, refusing, startHooked } from "../support/hooks.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { messageIds, nodeOf, PASSWORD } from "../support/people.ts";

const ANN = "ann@example.com";
const NEW_PASSWORD = "amber-Quarry-93-finch";
const SIGN_UP = "registration.after.password";
const VERIFY_FIRST = { config: { countersign: { activation: "verify_first" } } };
const identities = async (app) => (await app.admin("admin/identities")).body;
const amending = (identity) => answering(200, { identity });
/** Sends back the identity that it was shown, with changes. */
const echoing =
  (change) =>
  ({ body }) =>
    amending(change(JSON.parse(body).identity))();
const asVerified = (identity) => ({
  ...identity,
  verifiable_addresses: identity.verifiable_addresses.map((address) => ({ ...address, verified: true })),
});

test("the app is told the id that the identity will have, and can set all that an admin can", async () => {
  const files = { "staff.json": schemaWith({ email: emailTrait, desk: { type: "number" } }) };
  const config = ({ folder }) => ({
    identity: {
      schemas: ["default", "staff"].map((id) => ({
        id,
        url: `${folder}/${id === "staff" ? id : "identity.schema"}.json`,
      })),
    },
  });
  const { app, sink, calls } = await startHooked({ [SIGN_UP]: PARSED }, { files, config });
  const set = { schema_id: "staff", traits: { email: ANN, desk: 4 }, external_id: "7", metadata_admin: { risk: 1 } };
  sink.answer = echoing((identity) => ({ ...asVerified(identity), ...set, id: crypto.randomUUID() }));
  expect((await app.native().signUp(ANN)).status).toBe(200);
  expect(await identities(app)).toMatchObject([
    { ...set, id: calls()[0].identity.id, verifiable_addresses: [{ verified: true }] },
  ]);
  expect(await app.mail.all()).toEqual([]);
});

test("each hook sees what the one before it changed, and can_interrupt alone changes nothing", async () => {
  const { app, sink, calls } = await startHooked({ [SIGN_UP]: [PARSED, { can_interrupt: true }, {}] });
  sink.answer = () => amending({ metadata_public: { turn: sink.requests.length } })();
  await app.native().signUp(ANN);
  expect(calls().map(({ identity }) => identity.metadata_public)).toEqual([null, { turn: 1 }, { turn: 1 }]);
});

test("an identity that the app makes inactive is not signed in", async () => {
  const { app, sink } = await startHooked({ [SIGN_UP]: PARSED });
  sink.answer = amending({ state: "inactive" });
  const { status, body } = await app.native().signUp(ANN);
  expect([status, body.identity.state, body.session_token]).toEqual([200, "inactive", undefined]);
});

test.each([
  ["traits that the schema refuses", amending({ traits: { email: "no address" } }), 400],
  ["an address at a blocked domain", amending({ traits: { email: "ann@blocked.example" } }), 400],
  ["an unknown schema", amending({ schema_id: "other" }), 502],
  ["an unknown state", amending({ state: "asleep" }), 502],
  ["a page of HTML", () => ({ status: 200, body: "<p>OK</p>" }), 502],
  ["too much", amending({ metadata_public: "x".repeat(300_000) }), 502],
  [
    "too deep a value",
    () => ({ status: 200, body: `{"identity":{"metadata_public":${"[".repeat(9000)}${"]".repeat(9000)}}}` }),
    502,
  ],
  ["a failure without messages", answering(403, { error: "no" }), 502],
  ["nothing", () => "drop", 502],
])("an app that answers with %s makes no identity, and the person can try again", async (_, answer, status) => {
  const config = { countersign: { email: { blocked_domains: ["blocked.example"] } } };
  const { app, sink } = await startHooked({ [SIGN_UP]: PARSED }, { config });
  const ann = app.native();
  const flow = await ann.start("registration");
  const submit = () => ann.submit(flow, { method: "password", traits: { email: ANN }, password: PASSWORD });
  sink.answer = answer;
  expect([(await submit()).status, await identities(app), await app.mail.all()]).toEqual([status, [], []]);
  sink.answer = () => ({ status: 200 });
  expect((await submit()).status).toBe(200);
});

test("a refusal stands on its field as text, in the step that has the field", async () => {
  const config = { selfservice: { flows: { registration: { style: "profile_first" } } } };
  const { app, sink } = await startHooked({ [SIGN_UP]: PARSED }, { config });
  sink.answer = refusing("#/traits/email", "<b>{brand}</b> is closed");
  const ann = app.browser();
  const second = (await ann.submit(await ann.start("registration"), { method: "profile", traits: { email: ANN } }))
    .body;
  const { body } = await ann.submit(second, { method: "password", traits: { email: ANN }, password: PASSWORD });
  expect(nodeOf(body, "traits.email")).toMatchObject({
    attributes: { type: "email", value: ANN },
    messages: [{ id: 123, text: "<b>{brand}</b> is closed", type: "error" }],
  });
  expect((await ann.open(`ui/registration?flow=${body.id}`)).text).toContain("&lt;b&gt;{brand}&lt;/b&gt; is closed");
});

test("no lock is held while the app is asked, so it may itself change the identity", async () => {
  const { app, sink, calls } = await startHooked({ "settings.after.profile": PARSED, "login.after": PARSED });
  const ann = app.native();
  const { id } = (await ann.signUp(ANN)).body.identity;
  sink.answer = async () => {
    const json = [{ op: "add", path: "/metadata_admin", value: { seen: true } }];
    await app.admin(`admin/identities/${id}`, { method: "PATCH", json });
    return { status: 204 };
  };
  expect((await ann.saveProfile({ email: ANN, name: "Ann" })).status).toBe(200);
  expect(await identities(app)).toMatchObject([{ traits: { name: "Ann" }, metadata_admin: { seen: true } }]);
  expect([(await app.native().signIn(ANN)).status, calls().length]).toEqual([200, 2]);
});

test("under verify_first a taken address and a free one give the app and the person the same", async () => {
  const { app, sink, calls } = await startHooked({ [SIGN_UP]: PARSED }, VERIFY_FIRST);
  await app.admin("admin/identities", { json: { traits: { email: "taken@example.com" } } });
  const blurred = (value) => JSON.stringify(value).replace(/taken|fresh|[\da-f-]{36}|\d{6}/g, "");
  for (const answer of [answering(204), refusing("#/traits/email"), echoing(asVerified)]) {
    sink.answer = answer;
    const [taken, free] = [
      await app.native().signUp("taken@example.com"),
      await app.native().signUp("fresh@example.com"),
    ];
    expect(blurred(taken.body)).toBe(blurred(free.body));
    expect(blurred(calls().at(-2))).toBe(blurred(calls().at(-1)));
  }
  expect(await identities(app)).toHaveLength(1);
});

test("under verify_first what the app set lasts until the proof, and the form on the link is vetted too", async () => {
  const { app, sink, calls } = await startHooked({ [SIGN_UP]: PARSED, "registration.before": {} }, VERIFY_FIRST);
  sink.answer = amending({ metadata_public: { plan: "free" } });
  const ann = app.native();
  await ann.enterCode((await ann.nextFlows(await ann.signUp(ANN)))[0], (await app.mail.take()).code);
  expect(await identities(app)).toMatchObject([
    { id: calls(SIGN_UP)[0].identity.id, metadata_public: { plan: "free" } },
  ]);
  expect(calls(SIGN_UP)).toHaveLength(1);

  await app.native().signUp("bob@example.com");
  const { link } = await app.mail.take();
  const finish = () => app.browser().press(link, { "traits.email": "bob@example.com", password: NEW_PASSWORD });
  sink.answer = ({ path }) => (path === `/${SIGN_UP}` ? refusing("#/")() : { status: 204 });
  expect((await finish()).text).toContain("Not here");
  sink.answer = ({ path }) => ({ status: path === `/${SIGN_UP}` ? 204 : 403 });
  expect((await finish()).location.pathname).toBe("/ui/error");
  expect(await identities(app)).toHaveLength(1);
  sink.answer = answering(204);
  await finish();
  expect(calls(SIGN_UP).at(-1).identity.verifiable_addresses).toMatchObject([{ verified: true }]);
  expect(await identities(app)).toHaveLength(2);
});

test("an app that sends back what it was shown verifies no new address, and wipes nothing", async () => {
  const { app, sink } = await startHooked({ "settings.after.profile": PARSED });
  const json = {
    traits: { email: ANN },
    metadata_admin: { risk: 1 },
    verifiable_addresses: [{ value: ANN, verified: true }],
  };
  await app.admin("admin/identities", {
    json: { ...json, credentials: { password: { config: { password: PASSWORD } } } },
  });
  const intruder = app.native();
  await intruder.signIn(ANN);
  sink.answer = ({ body }) => {
    const { flow, identity } = JSON.parse(body);
    const verifiable_addresses = flow.identity.verifiable_addresses.map((old) => ({
      ...old,
      value: identity.traits.email,
    }));
    return amending({ ...identity, verifiable_addresses })();
  };
  await intruder.saveProfile("eve@example.com");
  expect(await identities(app)).toMatchObject([
    { metadata_admin: { risk: 1 }, verifiable_addresses: [{ value: "eve@example.com", verified: false }] },
  ]);
});

test("a held address is shown to the app, which can refuse it but not spare it the proof", async () => {
  const { app, sink, calls } = await startHooked({ "settings.after.profile": [PARSED, "verify_new_address"] });
  const ann = app.native();
  await ann.signUp(ANN);
  await app.mail.take();
  sink.answer = refusing("#/traits/email");
  expect([messageIds((await ann.saveProfile("new@example.com")).body), await app.mail.all()]).toEqual([[123], []]);
  sink.answer = amending({ verifiable_addresses: [{ value: "new@example.com", verified: true }] });
  await ann.saveProfile("new@example.com");
  expect([calls()[1].identity.traits.email, await ann.addresses()]).toEqual(["new@example.com", { [ANN]: false }]);
});

test("with a new password the app can change the identity, or refuse both", async () => {
  const { app, sink } = await startHooked({ "settings.after.password": PARSED });
  await app.native().signUp("bob@example.com");
  const ann = app.native();
  await ann.signUp(ANN);
  for (const answer of [refusing("#/password"), amending({ traits: { email: "bob@example.com" } })]) {
    sink.answer = answer;
    expect([(await ann.savePassword(NEW_PASSWORD)).status, (await app.native().signIn(ANN)).status]).toEqual([
      400, 200,
    ]);
  }
  sink.answer = amending({ metadata_public: { must_change: false } });
  expect((await ann.savePassword(NEW_PASSWORD)).status).toBe(200);
  expect((await app.native().signIn(ANN, NEW_PASSWORD)).body.session.identity.metadata_public).toEqual({
    must_change: false,
  });
});

test("a refused sign-in leaves no session and ends none, and only the right password reaches the app", async () => {
  const { app, sink, calls } = await startHooked({ "login.after": [PARSED, "revoke_active_sessions"] });
  const ann = app.native();
  const { id } = (await ann.signUp(ANN)).body.identity;
  sink.answer = refusing("#/identifier");
  expect(messageIds((await app.native().signIn(ANN, "wrong")).body)).toEqual([4000006]);
  expect(nodeOf((await app.native().signIn(ANN)).body, "identifier").messages).toMatchObject([{ id: 123 }]);
  expect(calls()).toMatchObject([{ identity: { id }, session: { authentication_methods: [{ method: "password" }] } }]);
  expect([(await ann.whoami()).status, (await app.admin(`admin/identities/${id}/sessions`)).body.length]).toEqual([
    200, 1,
  ]);
  sink.answer = amending({ traits: { email: "other@example.com" } });
  expect((await app.native().signIn(ANN)).body.session.identity.traits).toEqual({ email: ANN });
});

test("a refused proof changes nothing and stays good, though the app was shown what it would do", async () => {
  const { app, sink, calls } = await startHooked({
    "verification.after": PARSED,
    "recovery.after": { can_interrupt: true },
  });
  const ann = app.native();
  const [flow] = await ann.nextFlows(await ann.signUp(ANN));
  const { code } = await app.mail.take();
  const other = app.native();
  await other.ask("recovery", ANN);
  const { link } = await app.mail.take();
  sink.answer = refusing("#/");
  expect(messageIds((await ann.enterCode(flow, code)).body)).toEqual([123]);
  expect((await app.browser().press(link, { password: NEW_PASSWORD })).text).toContain("Not here");
  expect(calls().map(({ identity }) => identity.verifiable_addresses[0].verified)).toEqual([true, true]);
  expect(await ann.addresses()).toEqual({ [ANN]: false });
  sink.answer = answering(204);
  expect((await ann.enterCode(flow, code)).body.state).toBe("passed_challenge");
  await app.browser().press(link, { password: NEW_PASSWORD });
  expect((await app.native().signIn(ANN, NEW_PASSWORD)).status).toBe(200);
});

test("a hook before a flow can keep it from beginning, also in place of one that has expired", async () => {
  const { app, sink } = await startHooked({ "registration.before": PARSED });
  const ann = app.browser();
  const flow = await ann.start("registration");
  sink.answer = refusing("#/", "Sign-up opens on <Monday>");
  app.advance(2 * HOUR);
  const refused = await ann.submit(flow, { method: "password" });
  expect([refused.status, refused.body.error.details]).toEqual([403, { text: "Sign-up opens on <Monday>" }]);
  const { location } = await ann.open("self-service/registration/browser");
  expect((await ann.open(location.href)).text).toContain("Sign-up opens on &lt;Monday&gt;");
});

test("a client that has used up its flows gets the app called no more", async () => {
  const config = { countersign: { limits: { flows_per_client: { burst: 2, every: "1h" } } } };
  const { app, sink } = await startHooked({ "login.before": {} }, { config });
  const stranger = app.native({ "x-forwarded-for": "203.0.113.9" });
  for (let tries = 0; tries < 4; tries++) await stranger.request("self-service/login/api");
  expect(sink.requests).toHaveLength(2);
});

const STAFF = "boss@corp.example";
/** Grants a role by the domain of the address, and takes it away again. */
const granting = echoing(({ traits }) => ({ metadata_public: traits.email === STAFF ? { role: "staff" } : null }));
const roles = async (app) => (await identities(app)).map(({ metadata_public }) => metadata_public?.role);

test("a squatter who corrects their address keeps nothing that the app granted for the first", async () => {
  const config = { countersign: { activation: "required" } };
  const { app, sink } = await startHooked({ [SIGN_UP]: PARSED }, { config });
  const eve = app.browser();
  sink.answer = amending({ metadata_public: { role: "staff" }, metadata_admin: { desk: 1 }, external_id: "boss" });
  const [flow] = await eve.nextFlows(await eve.signUp(STAFF));
  sink.answer = answering(204);
  await eve.signUp("eve@example.com", PASSWORD, { corrects: flow.id });
  const [{ traits, metadata_public, metadata_admin, external_id }, ...others] = await identities(app);
  expect([traits.email, metadata_public, metadata_admin, external_id, others]).toEqual([
    "eve@example.com",
    null,
    null,
    undefined,
    [],
  ]);
});

test("what the app grants for a held address, or takes away, waits for its proof", async () => {
  const { app, sink } = await startHooked({ "settings.after.profile": [PARSED, "verify_new_address"] });
  sink.answer = granting;
  const ann = app.native();
  await ann.signUp(ANN);
  await app.mail.take();
  for (const [address, before, after] of [
    [STAFF, undefined, "staff"],
    [ANN, "staff", undefined],
  ]) {
    const [flow] = await ann.nextFlows(await ann.saveProfile(address));
    expect(await roles(app)).toEqual([before]);
    await ann.enterCode(flow, (await app.mail.take(address)).code);
    expect([await roles(app), await ann.addresses()]).toEqual([[after], { [address]: true }]);
  }
});

async function holding(answer) {
  const hooked = await startHooked({ "settings.after.profile": [PARSED, "verify_new_address"] });
  const ann = hooked.app.native();
  const { id } = (await ann.signUp(ANN)).body.identity;
  hooked.sink.answer = answer;
  const prove = async (reply, address) =>
    ann.enterCode((await ann.nextFlows(reply))[0], (await hooked.app.mail.take(address)).code);
  return { ...hooked, ann, id, prove };
}

test("the address that is held is the one that the app made of it, and the app is asked once", async () => {
  const { ann, calls, prove } = await holding(
    amending({ traits: { email: STAFF }, metadata_public: { role: "staff" } }),
  );
  await prove(await ann.saveProfile("boss+x@corp.example"), STAFF);
  expect([calls().length, await ann.addresses()]).toEqual([1, { [STAFF]: true }]);
});

test("a held address does not get the rest of a save past the app", async () => {
  const { app, ann, prove } = await holding(echoing(({ traits }) => ({ metadata_public: { checked: traits } })));
  const reply = await ann.saveProfile({ email: STAFF, name: "Boss" });
  expect((await identities(app))[0].metadata_public).toEqual({ checked: { email: ANN, name: "Boss" } });
  await prove(reply, STAFF);
  expect((await identities(app))[0].metadata_public).toEqual({ checked: { email: STAFF, name: "Boss" } });
});

test("a grant that waits does not overwrite what an admin has set since", async () => {
  const { app, ann, id, prove } = await holding(granting);
  const reply = await ann.saveProfile(STAFF);
  await app.admin(`admin/identities/${id}`, {
    method: "PATCH",
    json: [{ op: "add", path: "/metadata_public", value: { role: "banned" } }],
  });
  expect(messageIds((await prove(reply, STAFF)).body)).toEqual([4000001]);
  expect([await roles(app), await ann.addresses()]).toEqual([["banned"], { [ANN]: false }]);
});

test("a sign-in that is verified while it hashes is still put to the app", async () => {
  const config = { hashers: {}, countersign: { activation: "required" } };
  const { app, sink } = await startHooked({ "login.after": PARSED }, { config });
  sink.answer = refusing("#/");
  for (const address of ["a@example.com", "b@example.com", "c@example.com"]) {
    const [eve, other] = [app.native(), app.native()];
    const [flow] = await eve.nextFlows(await eve.signUp(address));
    const [{ code }, login] = [await app.mail.take(address), await other.start("login")];
    const signingIn = other.submit(login, { method: "password", identifier: address, password: PASSWORD });
    await eve.enterCode(flow, code);
    expect([400, 403]).toContain((await signingIn).status);
  }
});

test.each([refusing("#/"), answering(403)])("an app's refusals cannot be tried without end (%#)", async (answer) => {
  const { app, sink } = await startHooked({ "login.after": PARSED });
  await app.native().signUp(ANN);
  sink.answer = answer;
  for (let tries = 0; tries < 10; tries++) await app.native().signIn(ANN);
  expect((await app.native().signIn(ANN)).status).toBe(429);
});

test("an app that is down uses up nobody's guesses or sign-ins", async () => {
  const { app, sink } = await startHooked(
    { "verification.after": PARSED, "login.after": PARSED, "settings.after.password": PARSED },
    { config: { countersign: { limits: { guesses_per_client: { burst: 4 } } } } },
  );
  const ann = app.native();
  const [flow] = await ann.nextFlows(await ann.signUp(ANN));
  const { code } = await app.mail.take();
  const statuses = async () => [(await ann.enterCode(flow, code)).status, (await app.native().signIn(ANN)).status];
  sink.answer = answering(500);
  for (let tries = 0; tries < 12; tries++) expect(await statuses()).toEqual([502, 502]);
  for (let tries = 0; tries < 12; tries++) expect((await ann.savePassword(NEW_PASSWORD)).status).toBe(502);
  sink.answer = answering(204);
  expect(await statuses()).toEqual([200, 200]);
});

test.each(["recovery", "verification"])("neither a dead link nor an old flow gets past %s.before", async (kind) => {
  const { app, sink } = await startHooked({ [`${kind}.before`]: {} });
  const stranger = app.browser();
  const old = await stranger.start(kind);
  sink.answer = answering(403);
  app.advance(2 * HOUR);
  expect((await stranger.open(`self-service/${kind}?token=${"x".repeat(32)}`)).location.pathname).toBe("/ui/error");
  expect((await stranger.submit(old, { method: "code", email: ANN })).status).toBe(502);
});

test("a browser that has recovered stays signed in, though a hook keeps its settings from opening", async () => {
  const { app, sink, calls } = await startHooked({ "settings.before": {} });
  await app.native().signUp(ANN);
  await app.mail.take();
  sink.answer = answering(500);
  const ann = app.browser();
  const reply = await ann.enterCode(await ann.ask("recovery", ANN), (await app.mail.take()).code);
  expect([reply.status, (await ann.whoami()).status]).toEqual([502, 200]);
  expect(calls()).toMatchObject([{ session: { identity: { traits: { email: ANN } } } }]);
});
