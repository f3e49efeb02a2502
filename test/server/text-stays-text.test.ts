import { parse } from "parse5";
import { describe, expect, test } from "vitest";
import { createLog } from "../../src/monitor/log.ts";
import { account, rowsOf, sendRaw, startWithSms } from "../support/abuse.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { F } from "../support/v02.ts";
import { nodesOf } from "../support/windows.ts";

const MARKUP = `"'></textarea></script><img id=planted src=x onerror=alert(1)>&amp;{{ .To }}{brand}$&`;
const HEADER_BREAK = "Ann\r\nBcc: planted@example.org\r\n\r\nplanted";

/** The markup is in the page as it was typed, in text or in an attribute, and has become no element. */
function expectAsText(html, typed = MARKUP) {
  const nodes = nodesOf(parse(html));
  const attributes = nodes.flatMap((node) => node.attrs ?? []);
  expect(attributes.filter(({ name, value }) => value === "planted" || name === "onerror")).toEqual([]);
  expect([...nodes, ...attributes].filter(({ value }) => value?.includes(typed))).not.toEqual([]);
}

describe("pages", () => {
  const pageOf = async (browser, kind, flow) => (await browser.open(`ui/${kind}?flow=${flow.id}`)).text;

  test("show what was typed into a refused form as text", async () => {
    const browser = (await startTestServer()).browser();
    for (const [kind, fields] of [
      ["registration", { method: "password", traits: { email: MARKUP, name: MARKUP }, password: "x" }],
      ["login", { method: "password", identifier: MARKUP, password: "x" }],
      ["verification", { method: "code", email: MARKUP }],
      ["recovery", { method: "code", email: MARKUP }],
    ]) {
      const flow = await browser.start(kind);
      expect((await browser.submit(flow, fields)).status).toBe(400);
      expectAsText(await pageOf(browser, kind, flow));
    }
  });

  test("show stored traits and an odd address as text", async () => {
    const app = await startTestServer();
    const email = "o'neil&lt+{brand}@example.com";
    const browser = app.browser();
    await browser.signUp({ email, name: MARKUP });
    expectAsText(await pageOf(browser, "settings", await browser.start("settings")));
    expectAsText((await app.browser().open((await app.mail.take(email)).link)).text, email);
  });

  test("send a strict policy, cannot be framed, and keep their URL at home", async () => {
    const app = await startTestServer();
    const ann = app.browser();
    await ann.signUp("ann@example.com");
    const visitor = app.browser();
    const pages = [
      await ann.open("ui/welcome"),
      await ann.open(`ui/settings?flow=${(await ann.start("settings")).id}`),
      await visitor.open((await app.mail.take()).link),
      await visitor.open("ui/error"),
    ];
    for (const kind of ["registration", "login", "verification", "recovery"]) {
      pages.push(await visitor.open(`ui/${kind}?flow=${(await visitor.start(kind)).id}`));
    }
    for (const { headers } of pages) {
      expect(headers.get("content-type")).toMatch(/^text\/html; ?charset=utf-8$/i);
      const policy = headers.get("content-security-policy");
      for (const rule of ["default-src 'none'", "frame-ancestors 'none'", "base-uri 'none'"]) {
        expect(policy).toContain(rule);
      }
      expect(policy).not.toMatch(/unsafe-|\*/);
      expect(headers.get("referrer-policy")).toMatch(/^(no-referrer|same-origin)$/);
      expect(headers.get("x-content-type-options")).toBe("nosniff");
      expect(headers.get("cache-control")).toContain("no-store");
    }
  });
});

describe("messages", () => {
  const template = (text) => `base64://${btoa(text)}`;
  const name = "{{ .Identity.traits.name }}";
  const valid = {
    email: {
      subject: template(`Hello ${name}`),
      body: { html: template(`<p title="${name}">${name}</p>`), plaintext: template(`Hello ${name}.`) },
    },
    sms: { body: { plaintext: template(`${name} {{ .VerificationCode }}`) } },
  };
  const greeting = { courier: { templates: { verification_code: { valid } } } };

  test("hold a trait as text, in HTML, plain text and SMS", async () => {
    const app = await startWithSms(greeting);
    await app.native().signUp({ email: "ann@example.com", phone: "+12025550143", name: `${MARKUP}&To=+12025550199` });
    const mail = await app.mail.take("ann@example.com");
    expectAsText(mail.html);
    for (const text of [mail.subject, mail.text, (await app.sms.take("+12025550143")).text]) {
      expect(text).toContain(MARKUP);
    }
  });

  test("get no header, and no early end, from a trait", async () => {
    const app = await startWithSms(greeting);
    await app.native().signUp({ email: "ann@example.com", name: `${HEADER_BREAK}\r\n.\r\nQUIT\r\nthe rest` });
    const mail = await app.mail.take();
    expect(mail.to).toBe("ann@example.com");
    expect(mail.headers.map(({ key }) => key)).not.toContain("bcc");
    expect(mail.subject).toMatch(/^Hello Ann Bcc: .* the rest$/);
    expect(mail.text).toContain("the rest.");
  });

  test("go to nobody when an address is more than one bare mailbox", async () => {
    const app = await startTestServer();
    await account(app, "ann@example.com");
    const client = app.native();
    for (const email of [
      "ann@example.com\r\nBcc: eve@example.org",
      "ann@example.com,eve@example.org",
      "ann@example.com eve@example.org",
      "Ann <eve@example.org>",
      '"ann@example.com"@example.org',
      "ann@example.com\0@example.org",
      "ann@example.com>\r\nRCPT TO:<eve@example.org",
    ]) {
      expect((await client.submit(await client.start("recovery"), { method: "code", email })).status, email).toBe(400);
      expect((await client.signUp(email)).status, email).toBe(400);
    }
    expect(await app.mail.all()).toEqual([]);
  });
});

test.for(["json", "text"])("a value cannot break a %s log line, or steer a terminal", (format) => {
  const lines = [];
  const log = createLog({ level: "info", format }, { write: (line) => lines.push(line) });
  const unruly = "a\r\nb\u001b[2J\u0085\u009b\u2028\u202e";
  log.info({ reply: unruly }, unruly);
  expect(lines).toEqual([expect.stringMatching(/^[ -~]+\n$/)]);
  expect(JSON.parse(lines[0].match(/reply"?[:=](".*?")/)[1])).toBe(unruly);
});

test("a request id is taken over only when it is plain", async () => {
  const app = await startTestServer();
  const idFor = async (id) => (await app.native({ "x-request-id": id }).whoami()).headers.get("x-request-id");
  expect(await idFor("edge-1:42")).toBe("edge-1:42");
  expect(await idFor('x" level=planted')).toMatch(/^[\da-f-]{36}$/);
  expect(app.logs.join()).not.toContain("planted");
});

test("return_to adds no header to a redirect, and leads nowhere that the config does not name", async () => {
  const app = await startTestServer({
    config: { selfservice: { allowed_return_urls: ["https://app.example.com/a"] } },
  });
  const ann = app.browser();
  await ann.signUp("ann@example.com");
  const leadsTo = (return_to) => ann.open(`self-service/login/browser?${new URLSearchParams({ return_to })}`);

  const reply = await leadsTo("https://app.example.com/a/é\r\nSet-Cookie: planted=1");
  expect(reply.headers.get("location")).toBe("https://app.example.com/a/%C3%A9Set-Cookie:%20planted=1");
  expect(reply.headers.getSetCookie()).toEqual([]);
  for (const elsewhere of ["https://app.example.com/ab", "//example.org/a", "javascript:alert(1)"]) {
    expect((await leadsTo(elsewhere)).location.href).toContain(`${app.publicUrl}ui/error?`);
  }
});

test("Host and its forwarded kin have no say in links, forms, cookies or redirects", async () => {
  const app = await startTestServer();
  await account(app, "ann@example.com");
  const forged = [
    "Host: planted.example",
    "X-Forwarded-Host: planted.example",
    "X-Forwarded-Proto: https",
    "X-Forwarded-Prefix: /planted",
    "X-Original-URL: https://planted.example/",
    "Forwarded: host=planted.example;proto=https",
    "Referer: https://planted.example/",
  ];
  async function send(line, body = "") {
    const framing = ["Connection: close", "Content-Type: application/json", `Content-Length: ${body.length}`];
    const reply = await sendRaw(app.publicUrl, [`${line} HTTP/1.1`, ...forged, ...framing, "", body].join("\r\n"));
    expect(reply.status, line).toBeLessThan(400);
    expect(reply.head + reply.text, line).not.toContain("planted");
    return reply;
  }
  for (const path of ["/self-service/login/browser", `/${F}/login`, `/${F}/logout`, "/ui/login", "/admin/identities"]) {
    expect((await send(`GET ${path}`)).head).toMatch(/^location: http:\/\/127\.0\.0\.1:/im);
  }
  for (const target of ["/self-service/recovery/api", "http://planted.example/self-service/recovery/api"]) {
    const flow = JSON.parse((await send(`GET ${target}`)).text);
    expect(flow.request_url).toBe(`${app.publicUrl}self-service/recovery/api`);
    await send(`POST /self-service/recovery?flow=${flow.id}`, '{"method":"code","email":"ann@example.com"}');
    const mail = await app.mail.take();
    expect(mail.link).toContain(`${app.publicUrl}self-service/recovery?`);
    expect(mail.raw.toString()).not.toContain("planted");
  }
});

describe("__proto__ and its kin", () => {
  const open = schemaWith({ email: emailTrait, extra: { type: "object" } }, ["email"]);
  open.properties.traits.additionalProperties = true;
  const expectCleanPrototypes = () => {
    for (const value of [{}, [], "", () => {}]) expect(value.planted).toBeUndefined();
  };

  test("reach nothing as dotted field names", async () => {
    const app = await startTestServer({ schema: open });
    const ann = app.native();
    const names = ["__proto__", "constructor.prototype", "toString"].flatMap((name) =>
      ["", "traits.", "traits.extra."].map((start) => [`${start}${name}.planted`, "yes"]),
    );
    const fields = { method: "password", password: PASSWORD, "traits.email": "ann@example.com" };
    const form = [...Object.entries(fields), ...names, ["__proto__", "a"], ["__proto__", "b"]];
    const reply = await ann.request((await ann.start("registration")).ui.action, { form });
    expect(reply.body.identity.traits).toEqual({ email: "ann@example.com" });
    expectCleanPrototypes();
  });

  test("are refused or kept as plain data in JSON traits", async () => {
    const app = await startTestServer({ schema: open });
    const ann = app.native();
    const traitsWith = (json) => JSON.parse(`{"email":"ann@example.com",${json}}`);
    const poisoned = ['"__proto__":{"planted":1}', '"extra":{"__proto__":{"planted":1}}'].map(traitsWith);
    for (const traits of poisoned) expect((await ann.signUp(traits)).status).toBe(400);

    const kin = traitsWith('"constructor":{"prototype":{"planted":1}},"toString":1,"hasOwnProperty":2');
    expect((await ann.signUp(kin)).body.identity.traits).toEqual(kin);
    for (const traits of poisoned) expect((await ann.saveProfile(traits)).status).toBeLessThan(500);
    expect((await rowsOf(app, "identities"))[0].traits).not.toContain("__proto__");
    expectCleanPrototypes();
  });

  test("lend a body no fields", async () => {
    const app = await startTestServer();
    await account(app, "ann@example.com");
    const client = app.native();
    const inherited = { method: "password", identifier: "ann@example.com", password: PASSWORD };
    const body = `{"__proto__":${JSON.stringify(inherited)}}`;
    const headers = { "content-type": "application/json" };
    expect((await client.request((await client.start("login")).ui.action, { body, headers })).status).toBe(400);
  });
});
