import { describe, expect, test } from "vitest";
import { identities, member, outline, PHONE, startAccounts, textOf } from "../support/accounts.ts";
import { askCode, codeEmail, signUpByCode, startCodes } from "../support/codes.ts";
import { emailSchema, emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { messageIds, nodeOf, PASSWORD } from "../support/people.ts";
import { inline } from "../support/schemas.ts";
import { merged } from "../support/server.ts";

const ANN = "ann@example.com";
const BOB = "bob@example.com";
const IN_STEPS = { selfservice: { flows: { login: { style: "identifier_first" } } } };
const MITIGATE = { security: { account_enumeration: { mitigate: true } } };
const HINTS = { selfservice: { flows: { registration: { login_hints: true } } } };

const name = async (person, identifier) =>
  person.submit(await person.start("login"), { method: "identifier_first", identifier });
const buttonsOf = (flow) =>
  flow.ui.nodes.filter(({ attributes }) => attributes.type === "submit").map(({ attributes }) => attributes.value);

describe("identifier_first", () => {
  test("offers what the account has, and sends the code at once where that is all", async () => {
    const app = await startCodes({ config: IN_STEPS });
    await member(app, { email: ANN });
    await signUpByCode(app, app.native(), { email: BOB });
    const person = app.native();
    expect(messageIds((await name(person, "nobody@example.com")).body)).toEqual([4000037]);
    expect(buttonsOf((await name(person, " Ann@Example.com")).body)).toEqual(["password", "code"]);
    const { body } = await name(person, BOB);
    expect((await person.enterCode(body, (await app.take(BOB)).code)).status).toBe(200);
  });

  test.each([
    ["mitigate", { config: merged(IN_STEPS, MITIGATE) }],
    ["verify_first", { config: IN_STEPS, activation: "verify_first" }],
  ])("with %s, answers alike for any address", async (_, options) => {
    const app = await startCodes(options);
    await signUpByCode(app, app.native(), { email: ANN });
    const [known, unknown] = [await name(app.browser(), ANN), await name(app.browser(), BOB)];
    expect(outline(unknown, BOB)).toEqual(outline(known, ANN));
    expect([buttonsOf(known.body), await app.mail.all()]).toEqual([["password", "code"], []]);
    expect(buttonsOf((await name(app.native(), "ann")).body)).toEqual(["password"]);
  });

  test("a client may skip the first step, and v0.2's routes have none", async () => {
    const app = await startAccounts({ config: IN_STEPS });
    await member(app, { email: ANN });
    const ann = app.native();
    const wrong = await ann.signIn(ANN, "not the password");
    expect([messageIds(wrong.body), buttonsOf(wrong.body)]).toEqual([[4000006], ["password"]]);
    expect((await ann.signIn(ANN)).status).toBe(200);
    const started = await app.browser().open("self-service/browser/flows/login");
    const request = started.location.searchParams.get("request");
    const { body } = await app.admin(`self-service/browser/flows/requests/login?request=${request}`);
    expect(body.methods.password.config.fields.map((field) => field.name)).toContain("password");
  });

  test("a list of addresses cannot be run through it", async () => {
    const limits = { sign_ins_per_client: { burst: 2, every: "1m" } };
    const app = await startAccounts({ config: merged(IN_STEPS, { countersign: { limits, trusted_proxies: [] } }) });
    const statuses = [];
    for (const address of [ANN, BOB, "cy@example.com"]) statuses.push((await name(app.native(), address)).status);
    expect(statuses).toEqual([400, 400, 429]);
  });
});

test("a style that we do not know counts as unified, with a warning", async () => {
  const app = await startAccounts({ config: { selfservice: { flows: { login: { style: "one_step" } } } } });
  expect(app.warnings).toContainEqual(expect.stringContaining("counts as unified"));
  expect(buttonsOf(await app.native().start("login"))).toEqual(["password"]);
});

test("login_hints says how the account signs in, but never under verify_first", async () => {
  const app = await startCodes({ config: HINTS });
  await signUpByCode(app, app.native(), { email: ANN });
  const [message] = (await app.native().signUp(ANN)).body.ui.messages;
  expect(message).toMatchObject({ id: 4000028, context: { available_credential_types: ["code"] } });
  expect(message.text).toBe(`${ANN} has an account already. Sign in with a code.`);
  await app.restart({ countersign: { activation: "verify_first" } });
  expect((await app.native().signUp(ANN)).status).toBe(200);
});

test.each([
  [{}, undefined],
  [IN_STEPS, "login.style"],
  [HINTS, "login_hints"],
  [{ feature_flags: { choose_recovery_address: true } }, "choose_recovery_address"],
  [merged(IN_STEPS, MITIGATE), "mitigate"],
  [[IN_STEPS, HINTS, MITIGATE, { countersign: { activation: "verify_first" } }].reduce(merged), undefined],
])("the start warns of %j where it tells who has an account", async (config, key) => {
  const { warnings } = await startAccounts({ config });
  const told = warnings.filter((warning) => warning.includes("who has an account"));
  expect(told).toEqual(key ? [expect.stringContaining(key)] : []);
});

describe("a choice of schema", () => {
  const withFirm = (email) => inline(schemaWith({ email, firm: { type: "string" } }, ["email", "firm"]));
  const schemas = (email) => ({
    identity: {
      schemas: [
        { id: "default", url: inline(emailSchema) },
        { id: "trade", url: withFirm(email), selfservice_selectable: true },
        { id: "staff", url: inline(emailSchema) },
      ],
    },
  });

  test("holds through both steps and a restart, and only for a schema that may be chosen", async () => {
    const config = merged(schemas(emailTrait), {
      selfservice: { flows: { registration: { style: "profile_first" } } },
    });
    const app = await startAccounts({ config });
    const ann = app.native();
    for (const id of ["staff", "none"])
      expect((await ann.request(`self-service/registration/api?identity_schema=${id}`)).status).toBe(400);
    const expired = await ann.start("registration", { identity_schema: "trade" });
    app.advance(2 * 3_600_000);
    const flow = await ann.fetchFlow("registration", (await ann.submit(expired, {})).body.use_flow_id);
    expect(
      nodeOf((await ann.submit(flow, { method: "profile", traits: { email: ANN } })).body, "traits.firm").messages,
    ).toHaveLength(1);
    const { body } = await ann.submit(flow, {
      method: "password",
      traits: { email: ANN, firm: "Shop" },
      password: PASSWORD,
    });
    expect(body.identity.schema_id).toBe("trade");
  });

  test("under verify_first, one schema's user name can neither probe nor take another's address", async () => {
    const user = { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
    const config = schemas(emailTrait);
    config.identity.schemas[1].url = inline(schemaWith({ user, phone: phoneTrait }));
    const app = await startAccounts({ activation: "verify_first", config });
    const reply = await app.native().signUp({ user: ANN, phone: PHONE }, PASSWORD, { identity_schema: "trade" });
    expect(textOf(reply.body)).toContain("A user name cannot be");
  });

  test("holds on the page of a link that is opened in another browser", async () => {
    const app = await startCodes({ config: schemas(codeEmail) });
    const plain = await app.native().start("registration");
    expect(buttonsOf(plain)).toEqual(["password"]);
    expect(textOf((await app.native().submit(plain, { method: "code", traits: { email: ANN } })).body)).toContain(
      "send the code to",
    );
    await askCode(app.native(), "registration", { traits: { email: ANN, firm: "Shop" } }, { identity_schema: "trade" });
    await app.browser().press((await app.take(ANN)).link, { "traits.firm": "Works" });
    expect(await identities(app)).toMatchObject([{ schema_id: "trade", traits: { firm: "Works" } }]);
  });
});
