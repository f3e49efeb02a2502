import { expect, test } from "vitest";
import { MINUTE } from "../../src/clock.ts";
import { runCommand } from "../support/cli.ts";
import { pass, readLog } from "../support/delivery.ts";
import { jsonnet } from "../support/hooks.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { PASSWORD } from "../support/people.ts";
import { prepareServer, startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const NOWHERE = "http://127.0.0.1:9/";
const KEY = "selfservice.flows.login.after.hooks.0";
const afterLogin = (...configs) => ({
  selfservice: { flows: { login: { after: { hooks: configs.map((config) => ({ hook: "web_hook", config })) } } } },
});
const withBody = (source) => ({ url: NOWHERE, body: jsonnet(source) });

test.each([
  [{}, `${KEY} is web_hook, which needs config.url`],
  [{ url: "ftp://app" }, `${KEY}.config.url must be a URL`],
  [{ url: NOWHERE, respons: {} }, `The nearest is ${KEY}.config.response`],
  [{ url: NOWHERE, to: NOWHERE }, `${KEY}.config.to is not a key of web_hook`],
  [{ url: NOWHERE, can_interrupt: true, response: { ignore: true } }, "cannot go with response.parse or can_interrupt"],
  [{ url: NOWHERE, auth: { type: "api_key", config: { name: "Key" } } }, "needs config.name and config.value"],
  [
    { url: NOWHERE, body: "file://missing.jsonnet" },
    /hooks\.0\.config\.body at .*missing\.jsonnet: there is no such file/,
  ],
  [{ url: NOWHERE, body: "file://body.jsonnet" }, /config\.body has a mistake at .*body\.jsonnet:2:7: .*import/],
  [withBody("function(ctx) std.lenght(ctx)"), /:1:\d+: .*std\.length/],
])("a mistake in a hook stops the start, and is named (%#)", async (config, message) => {
  const files = { "body.jsonnet": 'function(ctx) {\n  id: import "id.jsonnet" }' };
  const located = ({ folder }) => afterLogin({ ...config, body: config.body?.replace("file://", `file://${folder}/`) });
  await expect(startTestServer({ files, config: located })).rejects.toThrow(message);
});

test("a hook's key can come from the environment or its URL, and it needs no body", async () => {
  const sink = await startHttpSink();
  const auth = { type: "api_key", config: { name: "X-Key", in: "header" } };
  const app = await startTestServer({
    config: afterLogin(
      { url: sink.url, auth, headers: { "X-Shop": `$\{SHOP}` } },
      { url: sink.url.replace("//", "//shop:p%40ss@"), method: "delete" },
    ),
    env: {
      SELFSERVICE_FLOWS_LOGIN_AFTER_HOOKS_0_CONFIG_AUTH_CONFIG_VALUE: "from-outside",
      SELFSERVICE_FLOWS_LOGIN_AFTER_HOOKS_0_CONFIG_HEADERS_X_SHOP: "north",
    },
  });
  await app.native().signUp(ANN);
  await app.native().signIn(ANN);
  expect(sink.requests).toMatchObject([
    { method: "POST", headers: { "x-key": "from-outside", "x-shop": "north" }, body: "" },
    { method: "DELETE", headers: { authorization: `Basic ${btoa("shop:p@ss")}` } },
  ]);
});

test("hooks preview prints each call without its keys, and makes none", async () => {
  const sink = await startHttpSink();
  const source = "function(ctx) { to: ctx.identity.traits.email, plan: std.get(ctx.flow.transient_payload, 'plan') }";
  const hook = { url: `${sink.url}/in?key=hunter2`, headers: { "X-Key": "hunter2" }, body: jsonnet(source) };
  const { configFile } = await prepareServer({ config: afterLogin(hook, withBody("function(ctx) error 'cancel'")) });
  const preview = (...args) => runCommand(["hooks", "preview", ...args, "-c", configFile]);
  const { status, stdout } = await preview("--transient-payload", '{"plan":"pro"}');
  expect([status, sink.requests]).toEqual([0, []]);
  expect(stdout).toContain(`# ${KEY}\nPOST ${sink.url}/in?…\nContent-Type: application/json\nX-Key: …\n`);
  expect(stdout).toMatch(/\{\n {2}"plan": "pro",\n {2}"to": "ann@example.com"\n\}\n\n# .*\nIts body cancels the call/);
  expect(stdout).not.toContain("hunter2");
  expect((await preview("hooks.0", "--ctx")).stdout).toMatch(/"flow".*"identity".*"session"/s);
  expect(await preview("--traits", "{}")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("Its body fails"),
  });
  expect((await preview("--traits", "[")).stderr).toContain("--traits takes a JSON object");
  expect((await preview("recovery")).stderr).toContain(KEY);
});

test("doctor evaluates every body, also for someone without the optional traits and for every type of message", async () => {
  const reading = (path) => withBody(`function(ctx) { it: ctx.${path} }`);
  const paths = ["identity.id", "identity.traits.name", "identity.trait", "flow.transient_payload.plan"];
  const courier = { delivery_strategy: "http", http: { request_config: reading("template_data.verification_code") } };
  const { configFile } = await prepareServer({ config: { ...afterLogin(...paths.map(reading)), courier } });
  const { status, stdout } = await runCommand(["doctor", "-c", configFile]);
  const lines = stdout.split("\n").filter((line) => /^\w+ +calls /.test(line));
  expect([status, ...lines.map((line) => line.split(" ")[0])]).toEqual([
    1,
    "ok",
    "warning",
    "FAILED",
    "warning",
    "warning",
  ]);
  expect(lines[1]).toContain("only the required traits");
  expect(stdout).toMatch(/cannot send these:.*recovery_code_valid, .*no field/s);
});

test("after a proof the sample is verified, and a header that a body is not shown is explained", async () => {
  const hooks = ["identity.verifiable_addresses[0].verified_at", 'request_headers["X-Forwarded-For"]'].map((path) => ({
    hook: "web_hook",
    config: withBody(`function(ctx) ctx.${path}`),
  }));
  const { configFile } = await prepareServer({
    config: { selfservice: { flows: { verification: { after: { hooks } } } } },
  });
  const { stdout } = await runCommand(["hooks", "preview", "-c", configFile]);
  expect(stdout).toMatch(/"\d{4}-.*Z"\n\n.*\nIts body fails: .*clients\.web_hook\.header_allowlist/);
});

test("a provider's Jsonnet body makes a form, can cancel a message, and on failing loses none", async () => {
  const sink = await startHttpSink();
  const source = `// For the provider.
    function(ctx) if std.startsWith(ctx.recipient, "skip") then error "cancel"
    else { To: ctx.recipient, Name: ctx.template_data.identity.traits.name, Code: ctx.template_data.verification_code }`;
  const headers = { "Content-Type": "application/x-www-form-urlencoded" };
  const sending = (body) => ({
    courier: { delivery_strategy: "http", http: { request_config: { url: sink.url, headers, body } } },
  });
  const app = await startTestServer({ config: sending(jsonnet(source)) });
  const ann = app.native();
  const [flow] = await ann.nextFlows(await ann.signUp({ email: ANN, name: "A&B=c" }));
  for (const email of ["skip@example.com", "bob@example.com"]) await app.native().signUp(email);
  expect((await readLog(app)).map(({ status }) => status)).toEqual(["queued", "abandoned", "sent"]);
  const { Code, ...rest } = Object.fromEntries(new URLSearchParams(sink.requests[0].body));
  expect([rest, (await ann.enterCode(flow, Code)).body.state]).toEqual([
    { To: ANN, Name: "A&B=c" },
    "passed_challenge",
  ]);
  await app.restart(sending(jsonnet("function(ctx) { To: ctx.recipient }")));
  await pass(app, MINUTE);
  expect(sink.requests.at(-1).body).toBe("To=bob%40example.com");
});

test.each([
  ['{"to": "{{ .recipient }}", "script": "var a = 1; function() {} /* */ function() {}"}'],
  ["/* For the\n provider. */ function(ctx) { to: ctx.recipient }"],
  ["function(ctx) { to: if ctx.TemplateData.VerificationCode != '' then ctx.Recipient }"],
  ["local to(ctx) = ctx.recipient; function(ctx) { to: to(ctx) }"],
])("a provider's body %j is read in the language that it is written in", async (body) => {
  const sink = await startHttpSink();
  const courier = { delivery_strategy: "http", http: { request_config: { url: sink.url, body } } };
  const app = await startTestServer({ config: { courier } });
  await app.native().signUp(ANN);
  await app.settle();
  expect(JSON.parse(sink.requests[0].body).to).toBe(ANN);
});

test("v0.2's redirect hook turns a browser away before a flow, and says where it returns to after one", async () => {
  const redirect = (path, more = {}) => ({
    hook: "redirect",
    config: { default_redirect_url: NOWHERE + path, ...more },
  });
  const app = await startTestServer({
    layout: "v0.2",
    config: {
      urls: { whitelisted_return_to_urls: [NOWHERE] },
      selfservice: {
        registration: { before: { hooks: [redirect("closed")] } },
        login: { after: { password: { hooks: [redirect("home", { allow_user_defined_redirect: true })] } } },
      },
    },
  });
  const F = "self-service/browser/flows";
  expect((await app.browser().open(`${F}/registration?return_to=${NOWHERE}`)).location.href).toBe(`${NOWHERE}closed`);
  expect((await app.native().request("self-service/registration/api")).status).toBe(400);
  await app.admin("admin/identities", {
    json: { traits: { email: ANN }, credentials: { password: { config: { password: PASSWORD } } } },
  });
  async function landing(query) {
    const ann = app.browser();
    const request = (await ann.open(`${F}/login${query}`)).location.searchParams.get("request");
    const { action, fields } = (await ann.request(`${F}/requests/login?request=${request}`)).body.methods.password
      .config;
    const csrf_token = fields.find(({ name }) => name === "csrf_token").value;
    return (await ann.open(action, { form: { csrf_token, identifier: ANN, password: PASSWORD } })).location.href;
  }
  expect([await landing(""), await landing(`?return_to=${NOWHERE}cart`)]).toEqual([`${NOWHERE}home`, `${NOWHERE}cart`]);
});
