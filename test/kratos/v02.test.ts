import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Ajv } from "ajv";
import addFormats from "ajv-formats";
import { describe, expect, test, vi } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { HOUR } from "../../src/clock.ts";
import { loadConfig } from "../../src/config/load.ts";
import { startCommand } from "../support/cli.ts";
import { secretsIn } from "../support/mailbox.ts";
import { PASSWORD } from "../support/people.ts";
import { startRelay } from "../support/relay.ts";
import { scratchDatabase, scratchFolder } from "../support/scratch.ts";
import { merged } from "../support/server.ts";
import { F, formOf, pageOf, startV02, v02Browser } from "../support/v02.ts";

const ANN = "ann@example.com";
const pathOf = (name) => fileURLToPath(new URL(`../../../shared/kratos/v0.2/${name}`, import.meta.url));
const read = (name) => readFileSync(pathOf(name), "utf8");

test("the quickstart config runs unchanged, with only its hosts, database and schema overridden", async () => {
  const relay = await startRelay({ secure: true, login: { user: "test", password: "test" } });
  const ports = { public: await freePort(), admin: await freePort() };
  const publicUrl = `http://127.0.0.1:${ports.public}/`;
  const env = {
    DSN: await scratchDatabase(),
    SERVE_PUBLIC_PORT: ports.public,
    SERVE_ADMIN_PORT: ports.admin,
    URLS_SELF_PUBLIC: publicUrl,
    URLS_SELF_ADMIN: `http://127.0.0.1:${ports.admin}/`,
    IDENTITY_TRAITS_DEFAULT_SCHEMA_URL: `file://${pathOf("quickstart.schema.json")}`,
    COURIER_SMTP_CONNECTION_URI: `smtps://test:test@127.0.0.1:${relay.port}/?skip_ssl_verify=true`,
  };
  const args = ["serve", "-c", pathOf("quickstart.yml"), "--dev", "--disable-telemetry"];
  const { stdout, stderr } = await startCommand(args, { env, cwd: scratchFolder() }).printed(/Sign up/);
  expect(stdout).toContain(`${publicUrl}${F}/registration`);
  expect(stderr).toContain("urls.mfa_ui");

  const ann = v02Browser({ publicUrl });
  expect(pageOf(await ann.begin("verification"))).toBe("http://127.0.0.1:4455/verify");
  expect(pageOf(await ann.signUp(ANN))).toBe("http://127.0.0.1:4455/");
  await vi.waitFor(() => expect(relay.received).toMatchObject([{ to: ANN, secure: true }]), { timeout: 30_000 });
  const { link } = secretsIn((await relay.received[0].parse()).text);
  expect(pageOf(await ann.open(link))).toBe("http://127.0.0.1:4455/");
  expect(await ann.addresses()).toEqual({ [ANN]: true });
  expect(pageOf(await ann.signOut())).toBe("http://127.0.0.1:4455/auth/login");
});

describe("the manual", () => {
  const samples = read("verification-manual.txt").match(/^\{ .*/gm);
  // Its pages lost their line breaks, and kept the indentation that followed each.
  const [alone, withIdentifier] = samples.slice(0, 2).map((line) => line.replace(/ {2,}|\}$/g, "\n$&"));

  test("has a schema for verification alone, which loads and verifies", async () => {
    const app = await startV02({ schema: alone });
    const { id } = (await app.admin("identities", { json: { traits: { email: ANN } } })).body;
    const ann = app.visitor();
    await ann.ask(ANN);
    await ann.open((await app.mail.take(ANN)).link);
    expect((await app.admin(`identities/${id}`)).body.addresses).toMatchObject([{ value: ANN, verified: true }]);
  });

  test("has a schema whose address is the identifier too, which signs in and verifies", async () => {
    const app = await startV02({ schema: withIdentifier });
    const { link } = await app.member();
    const ann = app.visitor();
    await ann.signIn(ANN);
    await ann.open(link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("has a sample request, which is ours but for ids, times, hosts and the token", async () => {
    const steady = (request) =>
      JSON.stringify(request)
        .replaceAll(request.id, "ID")
        .replace(/\d{4}-[\d-]+T[\d:.]+Z/g, "TIME")
        .replace(/http:[^"]*?\/self-service/g, "")
        .replace(/[\w+/]{86}==/, "TOKEN");
    const app = await startV02();
    expect(steady(await app.visitor().start("verification"))).toBe(steady(JSON.parse(samples[2])));
  });
});

test("every kind of response fits swagger.json, with no key beyond it", async () => {
  const { definitions, paths } = JSON.parse(read("swagger.json"));
  // Where v0.2 itself did not answer as its spec says.
  const orNull = (schema) => ({ anyOf: [schema, { type: "null" }] });
  definitions.errorContainer.properties.errors = {
    type: "array",
    items: { $ref: "#/definitions/genericErrorPayload" },
  };
  definitions.formField.properties.value = { type: ["string", "number", "boolean"] };
  definitions.registrationRequest.required = definitions.registrationRequest.required.filter((key) => key !== "active");
  definitions.genericErrorPayload.properties.details = { type: "object" };
  definitions.form.properties.fields = orNull(definitions.form.properties.fields);
  definitions.VerifiableAddress.properties.verified_at = orNull(definitions.VerifiableAddress.properties.verified_at);
  paths["/sessions/whoami"].get.responses[401] = paths["/sessions/whoami"].get.responses[403];
  for (const definition of Object.values(definitions))
    if (definition.properties) definition.additionalProperties = false;

  const ajv = addFormats(new Ajv({ strict: false, allErrors: true }));
  ajv.addFormat("uuid4", /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  const seen = new Set();
  function fits(path, status, reply, method = "get") {
    expect(reply.status, `${path} ${reply.text}`).toBe(status);
    const validate = ajv.compile({ ...paths[`/${path}`][method].responses[status].schema, definitions });
    expect(validate(reply.body) ? [] : validate.errors, `${path} ${reply.text}`).toEqual([]);
    seen.add(`/${path}`);
  }

  const app = await startV02({ schema: read("quickstart.schema.json"), config: { ttl: { session: "9h" } } });
  const [ann, visitor] = [await app.member(), app.visitor()];
  const begun = [];
  for (const kind of ["registration", "login", "settings", "verification"]) {
    const browser = kind === "settings" ? ann : visitor;
    const path = `${F}/requests/${kind}`;
    const request = await browser.start(kind);
    begun.push([kind, request.id]);
    for (const fields of [{}, { "traits.email": ANN, identifier: ANN, to_verify: ANN, password: `${PASSWORD}!` }]) {
      for (const port of ["public", "admin"]) fits(path, 200, await browser.fetch(kind, request.id, port));
      await browser.submit(request, fields);
      expect(formOf(await browser.fetchRequest(kind, request.id))).not.toEqual(formOf(request));
      fits(path, 200, await browser.fetch(kind, request.id));
    }
    fits(path, 403, await browser.fetch(kind, randomUUID()));
    fits(path, 404, await browser.fetch(kind, randomUUID(), "admin"));
  }

  const { search } = (await ann.open(`${F}/verification/pigeon`)).location;
  fits("self-service/errors", 200, await ann.request(`self-service/errors${search}`));
  fits("self-service/errors", 403, await visitor.request(`self-service/errors${search}`));
  fits("self-service/errors", 404, await app.admin(`self-service/errors?error=${randomUUID()}`));
  fits("sessions/whoami", 401, await visitor.whoami());
  fits("sessions/whoami", 200, await ann.whoami());
  await ann.open(ann.link);
  fits("sessions/whoami", 200, await ann.whoami());
  for (const path of ["health/alive", "health/ready", "version", "identities"]) fits(path, 200, await app.admin(path));
  fits("schemas/{id}", 200, await app.admin("schemas/default"));
  fits("schemas/{id}", 404, await app.admin("schemas/other"));
  const created = await app.admin("identities", { json: { traits: { email: "bob@example.com" } } });
  fits("identities", 201, created, "post");
  fits("identities", 400, await app.admin("identities", { json: { traits: {} } }), "post");
  fits("identities/{id}", 200, await app.admin(`identities/${created.body.id}`));
  app.advance(HOUR);
  for (const [kind, id] of begun.slice(0, 3)) fits(`${F}/requests/${kind}`, 410, await ann.fetch(kind, id, "admin"));

  const withBodies = Object.keys(paths).filter((path) => paths[path].get?.responses[200]);
  expect([...seen].sort()).toEqual(withBodies.sort());
});

describe("each key of config.schema.json is honoured, or named in a warning or a refusal", () => {
  const root = JSON.parse(read("config.schema.json"));
  const resolved = (schema) => (schema.$ref ? root.definitions[schema.$ref.split("/").pop()] : schema);
  const keysOf = (schema, path = []) =>
    schema.properties
      ? Object.entries(schema.properties).flatMap(([name, child]) => keysOf(resolved(child), [...path, name]))
      : [[path.join("."), schema]];

  /** A value that the schema allows, and that is not the default. */
  function sampleOf(schema) {
    if (schema.const) return schema.const;
    if (schema.enum) return schema.enum[0];
    if (schema.type === "object")
      return Object.fromEntries(Object.entries(schema.properties).map(([name, child]) => [name, sampleOf(child)]));
    if (schema.type === "array") return [sampleOf(resolved(schema.items))];
    if (schema.type === "integer") return (schema.default ?? schema.minimum) + 3;
    if (schema.type === "boolean") return true;
    if (schema.pattern) return "7m";
    return (
      { uri: "https://sample.example.com/", email: "sample@example.com" }[schema.format] ?? "a-sample-of-some-length"
    );
  }
  const special = {
    dsn: "postgres://127.0.0.1/other",
    "courier.smtp.connection_uri": "smtps://127.0.0.1:465/",
    "courier.template_override_path": ".",
    "serve.public.host": "127.0.0.2",
    "serve.admin.host": "127.0.0.2",
    "selfservice.strategies.password.enabled": false,
    "log.format": "text",
  };
  const cases = keysOf(root).flatMap(([key, schema]) => {
    if (schema.items?.anyOf) return schema.items.anyOf.map((hook) => [key, [sampleOf(resolved(hook))]]);
    return [[key, special[key] ?? sampleOf(schema)]];
  });
  const base = {
    dsn: "postgres://127.0.0.1/base",
    secrets: { session: ["a secret for tests only, 7c1f0e5b9d3a"] },
    identity: { traits: { default_schema_url: `file://${pathOf("quickstart.schema.json")}` } },
    courier: { smtp: { connection_uri: "smtp://127.0.0.1:25/" } },
  };
  const load = (settings) =>
    loadConfig({ files: [join(scratchFolder({ "kratos.json": settings }), "kratos.json")], env: {}, dev: false });
  const allowed = addFormats(new Ajv({ strict: false })).compile(root);

  test.each(cases)("%s", async (key, value) => {
    const settings = merged(
      base,
      key.split(".").reduceRight((inner, name) => ({ [name]: inner }), value),
    );
    expect(allowed(settings)).toBe(true);
    const [before, after] = [await load(base), await load(settings)];
    if (/oidc|mfa_ui/.test(key))
      expect([...after.warnings, after.note].join()).toContain(key.replace(/(?<=oidc)\..*/, ""));
    else expect(after.config).not.toEqual(before.config);
  });

  test("which shows, as the same file gives the same config", async () => {
    expect((await load(base)).config).toEqual((await load(base)).config);
  });
});
