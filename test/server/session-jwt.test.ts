import { generateKeyPairSync } from "node:crypto";
import { jwtVerify } from "jose";
import { expect, test } from "vitest";
import { runCommand, startCommand } from "../support/cli.ts";
import { httpClient } from "../support/client.ts";
import { inline, newSigningKey, withTemplates } from "../support/jwt.ts";
import { person } from "../support/people.ts";
import { prepareServer, startTestServer } from "../support/server.ts";

const { jwk, verifier } = newSigningKey("ES256");
const jwks_url = inline({ keys: [jwk] });

async function signUp({ publicUrl }) {
  const { session, session_token } = (await person(publicUrl, "api").signUp("ann@example.com")).body;
  const { request } = httpClient(publicUrl, { cookies: false, headers: { "x-session-token": session_token } });
  return { session, ask: (name, method = "GET") => request(`sessions/whoami?tokenize_as=${name}`, { method }) };
}

async function start(templates, options = {}) {
  const app = await startTestServer({ config: withTemplates(templates), ...options });
  const claimsOf = async ({ body }, key = verifier) =>
    (await jwtVerify(body.tokenized, key, { currentDate: new Date(app.now()) })).payload;
  return { app, claimsOf, ...(await signUp(app)) };
}

test("the short path and the router add a token with the usual claims to the usual answer", async () => {
  const { app, session, ask, claimsOf } = await start({ "my-api.v2": { jwks_url } });
  const plain = await ask("");
  expect(plain.body).not.toHaveProperty("tokenized");
  const iat = Math.floor(app.now() / 1000);
  const usual = { iss: app.publicUrl, sub: session.identity.id, sid: session.id, iat, nbf: iat, exp: iat + 60 };
  const ids = new Set();
  for (const method of ["GET", "POST"]) {
    const answer = await ask("my-api.v2", method);
    expect(answer.body).toEqual({ ...plain.body, tokenized: expect.any(String) });
    expect(answer.headers.get("x-kratos-authenticated-identity-id")).toBe(session.identity.id);
    const { jti, ...claims } = await claimsOf(answer);
    expect(claims).toEqual(usual);
    ids.add(jti);
    for (const unknown of ["other", "constructor"]) expect((await ask(unknown, method)).status).toBe(400);
  }
  expect(ids.size).toBe(2);
  app.advance(25 * 3_600_000);
  expect([(await ask("my-api.v2")).status, (await ask("other")).status]).toEqual([401, 401]);
});

test("every algorithm signs, with the first key of its set or with a lone key", async () => {
  const names = ["ES", "RS", "PS", "HS"].flatMap((family) => ["256", "384", "512"].map((bits) => family + bits));
  const keys = [...names, "EdDSA"].map((alg) => newSigningKey(alg));
  const setOf = (key) =>
    key.jwk.alg === "EdDSA" ? key.jwk : { keys: [{ ...key.jwk, key_ops: ["sign", "verify"] }, jwk] };
  const { ask } = await start(Object.fromEntries(keys.map((key) => [key.jwk.alg, { jwks_url: inline(setOf(key)) }])));
  for (const key of keys) {
    const { alg } = key.jwk;
    const { protectedHeader } = await jwtVerify((await ask(alg)).body.tokenized, key.verifier);
    expect(protectedHeader).toEqual({ alg, kid: alg, typ: "JWT" });
  }
});

test("a mapper sees what the holder sees, and replaces any claim but the subject", async () => {
  const mapper = `local session = std.extVar("session");
    { claims: { sub: "root", iss: "us", exp: std.extVar("claims").exp + 5, session: session } }`;
  const { app, session, ask, claimsOf } = await start({
    api: { jwks_url, ttl: "1h", claims_mapper_url: inline(mapper) },
  });
  const json = [{ op: "add", path: "/metadata_admin", value: { note: "for operators" } }];
  expect((await app.admin(`admin/identities/${session.identity.id}`, { method: "PATCH", json })).status).toBe(200);
  const claims = await claimsOf(await ask("api"));
  expect(claims).toMatchObject({ sub: session.identity.id, sid: session.id, iss: "us", exp: claims.iat + 3605 });
  expect(claims.session).toEqual((await ask("")).body);
  expect(JSON.stringify(claims)).not.toContain("for operators");
});

test.each([
  ['{ claims: { role: std.extVar("session").identity.traits.role } }', /:1:\d+: .*role/],
  ["{ role: 1 }", /must give \{ claims/],
  ["{ claims: [] }", /must give \{ claims/],
  ["{ claims: { exp: null } }", /exp must be a number/],
  ["null", /must give \{ claims/],
])("the mapper %s gives no token, and only the log says why", async (mapper, reason) => {
  const { app, ask } = await start({ api: { jwks_url, claims_mapper_url: inline(mapper) } });
  const { status, body } = await ask("api");
  expect([status, Object.keys(body)]).toEqual([400, ["error"]]);
  expect(body.error.reason).not.toMatch(reason);
  expect(app.logs).toContainEqual(expect.stringMatching(reason));
});

test("a template from variables takes the external id as its subject, and refuses an identity without one", async () => {
  const prefix = "SESSION_WHOAMI_TOKENIZER_TEMPLATES_OLD_API";
  const env = { [`${prefix}_JWKS_URL`]: jwks_url, [`${prefix}_SUBJECT_SOURCE`]: "external_id" };
  const { app, session, ask, claimsOf } = await start({}, { env });
  expect((await ask("old_api")).body.error).toMatchObject({
    code: 400,
    reason: expect.stringContaining("external id"),
  });
  const json = [{ op: "add", path: "/external_id", value: "customer-7" }];
  await app.admin(`admin/identities/${session.identity.id}`, { method: "PATCH", json });
  expect((await claimsOf(await ask("old_api"))).sub).toBe("customer-7");
});

test("a variable overrides the file's template, though it cannot spell the name's dashes", async () => {
  const env = { SESSION_WHOAMI_TOKENIZER_TEMPLATES_MY_API_TTL: "5s" };
  const { ask, claimsOf } = await start({ "my-API": { jwks_url } }, { env });
  const { iat, exp } = await claimsOf(await ask("my-API"));
  expect(exp - iat).toBe(5);
});

const weak = generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey;
const withKey = (changes) => ({ jwks_url: inline({ keys: [{ ...jwk, ...changes }] }) });

test.each([
  ["no keys", { ttl: "1m" }, /templates\.api needs jwks_url/],
  ["a mistyped key", { jwks_url, tll: "1m" }, /The nearest is session\.whoami\.tokenizer\.templates\.api\.ttl/],
  ["a missing file", { jwks_url: "file://absent.json" }, /api\.jwks_url at .*absent\.json: there is no such file/],
  ["keys without base64://", { jwks_url: jwks_url.slice("base64://".length) }, /must begin with base64:/],
  ["spaced keys without it", { jwks_url: btoa(`{ "keys": [${JSON.stringify(jwk)}] }`) }, /must begin with base64:/],
  ["keys behind base64: alone", { jwks_url: jwks_url.replace("//", "") }, /must begin with base64:/],
  ["keys behind file://", { jwks_url: jwks_url.replace("base64", "file") }, /must begin with base64:/],
  ["a short secret", { jwks_url: inline({ kty: "oct", alg: "HS512", k: "A".repeat(84) }) }, /fewer than 512 bits/],
  ["keys in place of their URI", { jwks_url: JSON.stringify(jwk) }, /jwks_url must be a path, or a URI/],
  ["broken JSON", { jwks_url: inline(JSON.stringify(jwk).slice(0, -9)) }, /not valid JSON/],
  ["PEM", { jwks_url: inline(weak.export({ type: "pkcs8", format: "pem" })) }, /jwks_url leads to no JSON Web Key/],
  ["an empty set", { jwks_url: inline({ keys: [] }) }, /no JSON Web Key/],
  ["a public key", withKey({ d: undefined }), /without its private part/],
  ["no algorithm", withKey({ alg: undefined }), /"alg" is not one of/],
  ["the algorithm none", withKey({ alg: "none" }), /"alg" is not one of/],
  ["another curve's algorithm", withKey({ alg: "ES384" }), /another kind than EC P-384/],
  ["a damaged key", withKey({ x: "AAAA" }), /damaged/],
  ["halves of two keys", withKey({ d: newSigningKey("ES256").jwk.d }), /damaged/],
  ["a weak key", { jwks_url: inline({ ...weak.export({ format: "jwk" }), alg: "RS256" }) }, /fewer than 2048 bits/],
  [
    "a mistake in its mapper",
    { jwks_url, claims_mapper_url: inline("{ claims: ") },
    /mapper_url has a mistake at .*:1:/,
  ],
])("a template with %s stops the start, and no key is printed", async (_, api, expected) => {
  const { message } = await startTestServer({ config: withTemplates({ api }) }).catch((error) => error);
  expect(message).toMatch(expected);
  expect(message).not.toMatch(/[\w-]{40}/);
});

test("the built program signs with a key from a file, which only serve needs", async () => {
  const files = { "keys.json": { keys: [jwk] }, "claims.jsonnet": '{ claims: { aud: "api" } }' };
  const api = { jwks_url: "file://keys.json", claims_mapper_url: "file://claims.jsonnet" };
  const setup = await prepareServer({ quick: true, files, config: withTemplates({ api }) });
  const config = ["-c", setup.configFile];
  expect((await runCommand(["serve", ...config])).stderr).toContain("keys.json: there is no such file");
  expect((await runCommand(["migrate", "sql", ...config])).status).toBe(0);
  expect((await runCommand(["identities", "export", ...config])).status).toBe(0);
  await startCommand(["courier", "watch", ...config]).printed(/"delivering"/);

  const output = await startCommand(["serve", ...config], { cwd: setup.folder }).printed(/"serving"/);
  const { tokenized } = (await (await signUp(setup)).ask("api")).body;
  expect((await jwtVerify(tokenized, verifier)).payload.aud).toBe("api");
  expect(output.stderr).toMatch(/^(\{.*\n)*$/);
  expect(output.stderr).not.toContain(tokenized);
});
