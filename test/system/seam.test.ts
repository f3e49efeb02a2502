import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import ts from "typescript";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startHttpSink } from "../support/http-sink.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { openWindow } from "../support/windows.ts";

// Adds the method, purpose and hook in `seam/` to a copy of the source, as docs/architecture.md says to.

const ANN = "ann@example.com";
const BOB = "bob@example.com";
const PIN = "7 31 904";

const ADDED = [
  { table: "methods", file: "pin.ts", name: "pin", entry: "pin" },
  { table: "purposes", file: "not-me.ts", name: "notMe", entry: "not_me: notMe" },
  { table: "hooks", file: "doorman.ts", name: "doorman", entry: "doorman" },
];

/** Texts and config keys: in each file, a line and the line that it follows. */
const KEYS = [
  ["texts/en/messages.ts", "export const messages = {", '"label.pin": "PIN", "page.not_me": "Signed out",'],
  ["routes/pages/console/words.ts", "export const PURPOSES: Record<PurposeName, string> = {", 'not_me: "signing out",'],
  ["routes/own/links.ts", "const PUBLIC_NAMES = {", 'not_me: "not_me",'],
  ["config/layout/selfservice.ts", "methods: section({", "pin: section({ enabled: flag.default(false) }),"],
  [
    "config/layout/hooks.ts",
    "export const HOOKS = {",
    "doorman: { places: /^(login|registration|settings)/, config: z.object({ url: line }) },",
  ],
];

const root = mkdtempSync(join(tmpdir(), "countersign-seam-"));
const read = (path) => readFileSync(join(root, "src", path), "utf8");
const write = (path, text) => writeFileSync(join(root, "src", path), text);

function insertAfter(path, line, added) {
  expect(read(path)).toContain(line);
  write(path, read(path).replace(line, `${line}\n${added}`));
}

/** The compiler's complaints about the whole source, by file. */
function complaints() {
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const found = {};
  for (const { file, messageText } of ts.getPreEmitDiagnostics(ts.createProgram(fileNames, options))) {
    const path = file.fileName.replace(/^.*?\/src\//, "");
    found[path] = (found[path] ?? "") + ts.flattenDiagnosticMessageText(messageText, "\n");
  }
  return found;
}

/** Writes a copy of the file for each property of the named object, and of the objects in it, without that property. */
function withoutEachPart(path, variable) {
  const text = read(path);
  const source = ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);
  const declarations = source.statements.flatMap((statement) => statement.declarationList?.declarations ?? []);
  const partsOf = (object) => (object?.properties ?? []).flatMap((part) => [part, ...partsOf(part.initializer)]);
  return partsOf(declarations.find(({ name }) => name.text === variable).initializer).map((part, index) => {
    const copy = path.replace(".ts", `-${index}.ts`);
    write(copy, text.slice(0, part.getStart()) + text.slice(part.end).replace(/^,/, ""));
    return { copy, part: part.name.text };
  });
}

let omissions = [];
let whileIncomplete = {};

beforeAll(() => {
  for (const path of ["src", "assets", "test/support", "bench/support", "package.json", "tsconfig.json"]) {
    cpSync(path, join(root, path), { recursive: true });
  }
  symlinkSync(join(process.cwd(), "node_modules"), join(root, "node_modules"));
  for (const [path, line, added] of KEYS) insertAfter(path, line, added);
  for (const { table, file } of ADDED) {
    write(
      `flows/${table}/${file}`,
      readFileSync(`test/system/seam/${file}`, "utf8").replaceAll("../../../src/", "../../"),
    );
  }

  omissions = [
    ...withoutEachPart("flows/purposes/not-me.ts", "notMe"),
    ...withoutEachPart("flows/methods/pin.ts", "login"),
  ];
  write(
    "flows/hooks/idle.ts",
    'import { type Hook } from "../kernel/hook.ts"; export const idle: Hook<object> = () => ({});',
  );
  whileIncomplete = complaints();
  for (const path of [...omissions.map(({ copy }) => copy), "flows/hooks/idle.ts"]) rmSync(join(root, "src", path));

  for (const { table, file, name, entry } of ADDED) {
    const lines = new RegExp(`(\\n  ${table}: \\{[^}]*)`);
    write(
      "flows/catalog.ts",
      `import { ${name} } from "./${table}/${file}";\n${read("flows/catalog.ts").replace(lines, `$1${entry},`)}`,
    );
  }
}, 180_000);

afterAll(() => rmSync(root, { recursive: true }));

describe("the compiler", () => {
  test("names each part that a purpose or a method leaves out", () => {
    expect(omissions.length).toBeGreaterThan(15);
    for (const { copy, part } of omissions) expect(whileIncomplete[copy], part).toMatch(new RegExp(`\\b${part}\\b`));
  });

  test("refuses a hook that does nothing, and names what the catalog lacks", () => {
    expect(whileIncomplete["flows/hooks/idle.ts"]).toContain("SomeOf<Phases>");
    for (const name of ["pin", "not_me", "doorman"])
      expect(whileIncomplete["flows/catalog.ts"]).toContain(`'${name}' is missing`);
  });

  test("is content once all is there", () => expect(complaints()).toEqual({}), 180_000);
});

async function start({ flows = {}, pin = true, ...countersign } = {}) {
  const { startTestServer } = await import(join(root, "test/support/server.ts"));
  return startTestServer({ config: { selfservice: { methods: { pin: { enabled: pin } }, flows }, countersign } });
}

const byPin = async (person, kind, fields = {}) =>
  person.submit(await person.start(kind), { method: "pin", pin: PIN, ...fields });

describe("a new method", () => {
  test("has its nodes, its decoding and its credential in Kratos's API", async () => {
    const app = await start();
    const ann = app.native();
    await ann.signUp(ANN);
    expect(nodeOf(await ann.start("settings"), "pin").group).toBe("pin");
    expect((await byPin(ann, "settings")).body).toMatchObject({ state: "success", active: "pin" });

    const wrong = await byPin(app.native(), "login", { identifier: ANN, pin: "1" });
    expect(nodeOf(wrong.body, "pin").messages).toMatchObject([{ id: 4000006 }]);
    const mistyped = await byPin(app.native(), "login", { identifier: ANN, pin: {} });
    expect(nodeOf(mistyped.body, "pin").messages).toMatchObject([{ id: 4000026 }]);
    const { session } = (await byPin(app.native(), "login", { identifier: ANN })).body;
    expect(session.authentication_methods).toMatchObject([{ method: "pin" }]);
  });

  test("is on the built-in pages, and its change waits for a fresh sign-in", async () => {
    const app = await start({ flows: { settings: { privileged_session_max_age: "1m" } } });
    const ann = app.browser();
    await ann.signUp(ANN);
    await byPin(ann, "settings", { pin: "first" });
    app.advance(120_000);
    const settings = await openWindow(ann.open, `${app.publicUrl}ui/settings`);
    const again = await settings.press("Save changes", { pin: PIN }, 1);
    expect(again.url.pathname).toBe("/ui/login");
    expect((await again.press("PIN", { pin: "first" })).text).toContain("Saved.");

    const login = await openWindow(app.browser().open, `${app.publicUrl}ui/login`);
    expect((await login.press("PIN", { identifier: ANN, pin: PIN })).url.pathname).toBe("/ui/welcome");
  });

  test.each(["required", "verify_first"])(
    "signs up under %s activation, and in only after the proof",
    async (activation) => {
      const app = await start({ activation });
      const ann = app.native();
      const [flow] = await ann.nextFlows(await byPin(ann, "registration", { traits: { email: ANN } }));
      const { code } = await app.mail.take(ANN);
      expect((await byPin(app.native(), "login", { identifier: ANN })).status).toBe(
        activation === "required" ? 403 : 400,
      );
      await ann.enterCode(flow, code);
      expect((await byPin(app.native(), "login", { identifier: ANN })).status).toBe(200);
    },
  );

  test("is neither shown nor taken while it is off", async () => {
    const person = (await start({ pin: false })).native();
    expect(nodeOf(await person.start("login"), "pin")).toBeUndefined();
    expect((await byPin(person, "login", { identifier: ANN })).status).toBe(404);
  });
});

describe("a new hook, and the new purpose that it sends", () => {
  async function startWatched(countersign = {}) {
    const sink = await startHttpSink();
    const hooks = [{ hook: "doorman", config: { url: sink.url } }];
    const app = await start({ flows: { login: { before: { hooks }, after: { hooks } } }, ...countersign });
    await app.native().signUp(ANN);
    await app.mail.take(ANN);
    return { app, sink };
  }

  test("the hook runs in each phase with its config, and the link asks for a press and does its own work", async () => {
    const { app, sink } = await startWatched();
    const ann = app.native();
    expect((await ann.signIn(ANN)).status).toBe(200);
    expect(sink.requests.map(({ body }) => body)).toEqual(["start", "before", "after"]);

    const { link } = await app.mail.take(ANN);
    await app.browser().open(link);
    expect(await ann.addresses()).toEqual({ [ANN]: false });
    expect((await app.browser().press(link)).text).toContain("Signed out");
    expect((await ann.whoami()).status).toBe(401);
    expect((await app.admin("admin/identities")).body[0].verifiable_addresses).toMatchObject([{ verified: false }]);
  });

  test("a refusal before the commit leaves no session and no mail", async () => {
    const { app, sink } = await startWatched();
    sink.answer = ({ body }) => ({ status: body === "before" ? 403 : 204 });
    const reply = await app.native().signIn(ANN);
    expect([reply.status, reply.body.session_token]).toEqual([400, undefined]);
    expect(sink.requests.map(({ body }) => body)).toEqual(["start", "before"]);
    expect(await app.mail.all()).toEqual([]);
  });

  test("no lock is held while it waits, and a password that changes meanwhile signs nobody in", async () => {
    const { app, sink } = await startWatched();
    const ann = app.native();
    await ann.signIn(ANN);
    const { link } = await app.mail.take(ANN);
    sink.answer = async ({ body }) => {
      if (body === "before") expect((await ann.savePassword("another-long-phrase-77")).status).toBe(200);
      return { status: 204 };
    };
    expect((await app.native().signIn(ANN)).status).toBe(400);
    // The purpose says that a new password ends it.
    expect((await app.browser().open(link)).status).toBe(303);
    expect((await ann.whoami()).status).toBe(200);
  });

  test("a credential that a recovery removes meanwhile signs nobody in", async () => {
    const { app, sink } = await startWatched();
    await byPin(app.native(), "registration", { traits: { email: BOB } });
    await app.mail.take(BOB);
    sink.answer = async ({ body }) => {
      const owner = app.native();
      if (body === "before") await owner.enterCode(await owner.ask("recovery", BOB), (await app.mail.take(BOB)).code);
      return { status: 204 };
    };
    expect((await byPin(app.native(), "login", { identifier: BOB })).status).toBe(400);
  });

  test("one that keeps changing the traits is asked three times, and one that fails afterwards undoes nothing", async () => {
    const { app, sink } = await startWatched();
    const [{ id }] = (await app.admin("admin/identities")).body;
    sink.answer = async ({ body }) => {
      const json = [{ op: "add", path: "/traits/name", value: `Asked ${sink.requests.length} times` }];
      if (body === "before") await app.admin(`admin/identities/${id}`, { method: "PATCH", json });
      return { status: 204 };
    };
    expect((await app.native().signIn(ANN)).status).toBe(429);
    expect(sink.requests.filter(({ body }) => body === "before")).toHaveLength(3);

    sink.answer = ({ body }) => (body === "after" ? "drop" : { status: 204 });
    expect((await app.native().signIn(ANN)).status).toBe(200);
    expect(app.logs.join()).toContain("a hook failed");
  });

  test("it is not asked about a sign-in that the activation mode refuses", async () => {
    const { app, sink } = await startWatched({ activation: "required" });
    expect((await app.native().signIn(ANN)).status).toBe(403);
    expect(sink.requests.map(({ body }) => body)).toEqual(["start"]);
  });

  async function startVerifyingFirst() {
    const sink = await startHttpSink();
    const after = { hooks: [{ hook: "session" }, { hook: "doorman", config: { url: sink.url } }] };
    const flows = {
      registration: { after: { password: after } },
      settings: { after: { profile: { hooks: after.hooks.slice(1) } } },
    };
    const amend = (traits) => {
      sink.answer = () => ({ status: 200, body: JSON.stringify(traits) });
    };
    return { app: await start({ flows, activation: "verify_first" }), sink, amend };
  }

  test("a held sign-up is asked about when it is entered, also on its link's page, and told of once it is real", async () => {
    const { app, sink } = await startVerifyingFirst();
    await app.browser().signUp(ANN);
    const { link } = await app.mail.take(ANN);
    expect(sink.requests.map(({ body }) => body)).toEqual(["before"]);

    sink.answer = () => ({ status: 403 });
    expect((await app.browser().press(link, { password: PASSWORD })).status).toBe(400);
    expect((await app.admin("admin/identities")).body).toEqual([]);
    sink.answer = () => ({ status: 204 });
    expect((await app.browser().press(link, { password: PASSWORD })).status).toBe(303);
    expect(sink.requests.map(({ body }) => body)).toEqual(["before", "before", "before", "after"]);
  });

  test("traits that it amends are judged as the person's are, and a new address still waits on its proof", async () => {
    const { app, amend } = await startVerifyingFirst();
    const ann = app.native();
    amend({ email: "not an address" });
    expect(nodeOf((await ann.signUp(ANN)).body, "traits.email").messages).toMatchObject([{ type: "error" }]);
    amend({ email: ANN, name: "Amended" });
    const [flow] = await ann.nextFlows(await ann.signUp(ANN));
    await ann.enterCode(flow, (await app.mail.take(ANN)).code);

    amend({ email: ANN, unknown: 1 });
    expect((await ann.saveProfile({ email: ANN })).status).toBe(400);
    amend({ email: BOB, name: "Amended again" });
    const { identity } = (await ann.saveProfile({ email: ANN })).body;
    expect(identity.traits).toEqual({ email: ANN, name: "Amended again" });
    expect((await app.mail.take(BOB)).code).toMatch(/^\d{6}$/);
  });

  test("a mistake in its config is named", async () => {
    const flows = { login: { after: { hooks: [{ hook: "doorman", config: { url: [] } }] } } };
    await expect(start({ flows })).rejects.toThrow("selfservice.flows.login.after.hooks.0.config.url must be");
  });
});
