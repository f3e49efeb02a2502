import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { PASSWORD } from "../support/people.ts";
import { hooks } from "../support/server.ts";
import { errorsOf, F, fieldOf, pageOf, startV02, UI } from "../support/v02.ts";

const ANN = "ann@example.com";
const CSRF = { name: "csrf_token", type: "hidden", required: true, value: expect.stringMatching(/^[\w+/]{86}==$/) };

describe("a sign-up", () => {
  test("mails a link through the verify hook, and the link verifies", async () => {
    const app = await startV02();
    const ann = await app.member();
    expect(ann.link).toMatch(new RegExp(`^${app.publicUrl}${F}/verification/email/confirm/[A-Za-z0-9]{32}$`));
    expect((await ann.whoami()).body.identity.addresses).toEqual([
      {
        id: expect.any(String),
        value: ANN,
        via: "email",
        verified: false,
        verified_at: null,
        expires_at: new Date(app.now() + 24 * HOUR).toISOString(),
      },
    ]);

    app.advance(MINUTE);
    expect(pageOf(await ann.open(ann.link))).toBe(`${UI}/verified`);
    const [address] = (await ann.whoami()).body.identity.addresses;
    expect(address).toMatchObject({ verified: true, verified_at: new Date(app.now()).toISOString() });
  });

  test("sends nothing without the hook, and the person can still ask", async () => {
    const app = await startV02({
      config: { selfservice: { registration: { after: { password: hooks("session") } } } },
    });
    const ann = app.visitor();
    await ann.signUp(ANN);
    expect(await app.mail.all()).toEqual([]);
    await ann.ask(ANN);
    await ann.open((await app.mail.take(ANN)).link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("can sign in while it is unverified", async () => {
    const app = await startV02();
    await app.member();
    const ann = app.visitor();
    expect(pageOf(await ann.signIn(ANN))).toBe(`${UI}/home`);
    expect(await ann.addresses()).toEqual({ [ANN]: false });
  });
});

describe("a verifiable trait", () => {
  const mark = (more = {}) => ({ type: "string", "ory.sh/kratos": { verification: { via: "email" }, ...more } });
  const login = { credentials: { password: { identifier: true } } };
  const user = { type: "string", "ory.sh/kratos": login };

  test.each([
    ["that is the identifier too", { contact: mark(login) }, { contact: ANN }, ANN],
    ["beside a username", { user, contact: mark() }, { user: "ann", contact: ANN }, "ann"],
    ["that is nested", { work: { type: "object", properties: { mail: mark(login) } } }, { "work.mail": ANN }, ANN],
    ["behind a reference", { contact: { $ref: "#/definitions/contact" } }, { contact: ANN }, ANN],
  ])("%s is mailed and verified", async (_, properties, traits, identifier) => {
    const app = await startV02({ schema: { type: "object", definitions: { contact: mark(login) }, properties } });
    await app.visitor().signUp(traits);
    const ann = app.visitor();
    await ann.signIn(identifier);
    await ann.open((await app.mail.take(ANN)).link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("that is no identifier signs nobody in", async () => {
    const app = await startV02({ schema: { properties: { user, contact: mark() } } });
    await app.visitor().signUp({ user: "ann", contact: ANN });
    expect(pageOf(await app.visitor().signIn(ANN))).toBe(`${UI}/login`);
  });

  test("on an array's items gets one link for each, which verifies that one alone", async () => {
    const app = await startV02({ schema: { properties: { emails: { type: "array", items: mark(login) } } } });
    const ann = app.visitor();
    const { config } = (await ann.start("registration")).methods.password;
    await ann.request(config.action, {
      form: [
        ["csrf_token", fieldOf(config, "csrf_token").value],
        ["password", PASSWORD],
        ["traits.emails", ANN],
        ["traits.emails", "ann@example.org"],
      ],
    });
    await app.mail.take(ANN);
    await ann.open((await app.mail.take("ann@example.org")).link);
    expect(await ann.addresses()).toEqual({ [ANN]: false, "ann@example.org": true });
  });
});

describe("a verification request", () => {
  test.each(["admin", "public"])("is fetched on the %s port, completed, and then shows success", async (port) => {
    const app = await startV02();
    const ann = await app.member();
    const visitor = app.visitor();
    const begun = await visitor.begin("verification");
    expect(pageOf(begun)).toBe(`${UI}/verify`);
    const request = await visitor.landedOn(begun, "verification", port);
    expect(request).toEqual({
      id: begun.location.searchParams.get("request"),
      issued_at: new Date(app.now()).toISOString(),
      expires_at: new Date(app.now() + HOUR).toISOString(),
      request_url: `${app.publicUrl}${F}/verification/email`,
      form: {
        action: `${app.publicUrl}${F}/verification/email/complete?request=${request.id}`,
        method: "POST",
        fields: [CSRF, { name: "to_verify", type: "email", required: true }],
      },
      via: "email",
      success: false,
    });

    expect(pageOf(await visitor.submit(request, { to_verify: ANN }))).toBe(`${UI}/verified`);
    expect(await visitor.fetchRequest("verification", request.id, port)).toEqual({
      ...request,
      form: { action: "", method: "", fields: null },
      success: true,
    });
    expect(await ann.addresses()).toEqual({ [ANN]: false });
    await visitor.open((await app.mail.take(ANN)).link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
    expect((await visitor.whoami()).status).toBe(401);
  });

  test("keeps the query that the UI's URL has", async () => {
    const app = await startV02({ config: { urls: { verify_ui: `${UI}/ui?page=verify#form` } } });
    expect((await app.visitor().begin("verification")).location.href).toMatch(/\/ui\?page=verify&request=[\w-]+#form$/);
  });

  test("is refused on the public port without its cookie, just as an unknown one is", async () => {
    const app = await startV02();
    const [ann, other] = [app.visitor(), app.visitor()];
    const { id } = await ann.start("verification");
    await other.start("verification");
    const unknown = await ann.fetch("verification", randomUUID());
    expect(unknown.status).toBe(403);
    for (const browser of [other, app.visitor()])
      expect((await browser.fetch("verification", id)).text).toBe(unknown.text);
    for (const junk of [randomUUID(), "junk", ""])
      expect((await ann.fetch("verification", junk, "admin")).status).toBe(404);
  });

  test("is readable with credentials by a configured origin alone", async () => {
    const app = await startV02({ config: { serve: { public: { cors: { enabled: true, allowed_origins: [UI] } } } } });
    const ann = app.visitor();
    const { id } = await ann.start("verification");
    const from = (origin, options = {}) =>
      ann.request(`${F}/requests/verification?request=${id}`, { ...options, headers: { origin, ...options.headers } });

    const preflight = { method: "OPTIONS", headers: { "access-control-request-method": "GET" } };
    for (const reply of [await from(UI), await from(UI, preflight)]) {
      expect(reply.status).toBeLessThan(300);
      expect(reply.headers.get("access-control-allow-origin")).toBe(UI);
      expect(reply.headers.get("access-control-allow-credentials")).toBe("true");
    }
    expect((await from("https://other.example")).headers.get("access-control-allow-origin")).toBeNull();
  });

  test("sends no CORS header unless the config asks", async () => {
    const app = await startV02();
    const reply = await app.visitor({ origin: UI }).whoami();
    expect([...reply.headers.keys()].filter((name) => name.startsWith("access-control"))).toEqual([]);
  });

  test("takes only a kind of address that the schema has", async () => {
    const app = await startV02();
    const ann = app.visitor();
    const request = await ann.start("verification");
    request.form.action = request.form.action.replace("/email/", "/sms/");
    for (const reply of [
      await ann.open(`${F}/verification/pigeon`),
      await ann.submit(request, { to_verify: ANN }),
      await ann.open(`${F}/verification/pigeon/confirm/${"a".repeat(32)}`),
    ]) {
      expect(await ann.errorAt(reply)).toMatchObject({ code: 400, reason: expect.stringContaining("email") });
    }
  });

  test("says what is wrong with the address, sends nothing, and can still be finished", async () => {
    const app = await startV02();
    const ann = app.visitor();
    const request = await ann.start("verification");
    const wrong = [
      "",
      "ann",
      `${ANN},bob@example.com`,
      `${ANN}\r\nBcc: bob@example.com`,
      `${"a".repeat(65)}@example.com`,
    ];
    for (const to_verify of wrong) {
      const again = await ann.landedOn(await ann.submit(request, { to_verify }));
      expect(again).toMatchObject({ id: request.id, success: false });
      expect(Object.keys(errorsOf(again.form)), to_verify).toEqual(["to_verify"]);
    }
    expect(await app.mail.all()).toEqual([]);
    await ann.submit(request, { to_verify: "a@b" });
    await app.mail.take("a@b");
  });

  test("sends once, however often it is submitted at the same time", async () => {
    const app = await startV02();
    const ann = await app.member();
    const request = await ann.start("verification");
    const replies = await Promise.all([1, 2, 3, 4].map(() => ann.submit(request, { to_verify: ANN })));
    expect(replies.map(pageOf).sort()).toEqual([`${UI}/verified`, ...Array(3).fill(`${UI}/verify`)]);
    await app.mail.take(ANN);

    const again = await ann.landedOn(await ann.submit(request, { to_verify: "bob@example.com" }));
    expect(again).toMatchObject({ success: true, form: { action: "", fields: [CSRF], errors: [expect.anything()] } });
    expect(await app.mail.all()).toEqual([]);
  });

  test("is still shown after its own lifespan, and then gives a new one that works", async () => {
    const app = await startV02({ config: { selfservice: { verify: { request_lifespan: "5m" } } } });
    const ann = await app.member();
    const old = await ann.start("verification");
    app.advance(6 * MINUTE);
    for (const port of ["public", "admin"]) await ann.fetchRequest("verification", old.id, port);

    const fresh = await ann.landedOn(await ann.submit(old, { to_verify: ANN }));
    expect(fresh.id).not.toBe(old.id);
    expect(errorsOf(fresh.form).form).toContain("expired");
    expect(await app.mail.all()).toEqual([]);
    await ann.submit(fresh, { to_verify: ANN });
    await app.mail.take(ANN);
  });
});

describe("an unknown address", () => {
  /** All that the asker can see, less what is random. */
  async function observe(app, to_verify) {
    const visitor = app.visitor();
    const request = await visitor.start("verification");
    const reply = await visitor.submit(request, { to_verify });
    const headers = [...reply.headers].filter(([name]) => !["date", "x-request-id"].includes(name));
    const fetched = await Promise.all(
      ["public", "admin"].map((port) => visitor.fetch("verification", request.id, port)),
    );
    return JSON.stringify([reply.status, reply.text, headers, fetched.map(({ body }) => body)])
      .replaceAll(request.id, "")
      .replaceAll(to_verify, "")
      .replace(/[\w+/]{86}==/g, "");
  }

  test("is told that it is unknown, by a mail without a link", async () => {
    const app = await startV02();
    await app.visitor().ask("nobody@example.com");
    const mail = await app.mail.take("nobody@example.com");
    expect(mail.link).toBeUndefined();
    expect(mail.html).not.toContain("/confirm/");
  });

  test("gets the answers and the throttle that a known one gets, verified or not", async () => {
    const app = await startV02();
    const ann = await app.member();
    await ann.open(ann.link);
    await app.member("bob@example.com");
    app.advance(HOUR);

    for (let round = 0; round < 7; round++) {
      const unknown = await observe(app, "eve@example.com");
      expect(await observe(app, ANN)).toBe(unknown);
      expect(await observe(app, "bob@example.com")).toBe(unknown);
    }
    for (const to of [ANN, "bob@example.com", "eve@example.com"]) expect(await app.mail.all(to)).toHaveLength(5);
  });
});

describe("the send budget", () => {
  test("allows an address five mails, then one in ten minutes, and says how long to wait", async () => {
    const app = await startV02();
    const ann = await app.member();
    for (let sent = 1; sent < 5; sent++) await app.visitor({ "x-forwarded-for": `192.0.2.${sent}` }).ask(ANN);
    expect(await app.mail.all(ANN)).toHaveLength(4);

    const request = await ann.landedOn(await ann.ask("ANN@example.com"));
    expect(errorsOf(request.form).form).toContain("10 minutes");
    const refused = await ann.submit(request, { to_verify: ANN }, { headers: { accept: "application/json" } });
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "600"]);
    await ann.ask("bob@example.com");
    expect((await app.mail.take()).to).toBe("bob@example.com");

    app.advance(10 * MINUTE);
    await ann.submit(request, { to_verify: ANN });
    await ann.ask(ANN);
    await app.mail.take(ANN);
    await ann.open(ann.link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("is shared by a mailbox's tags but not by its dotted spellings, and all three are accounts", async () => {
    const app = await startV02({ config: { countersign: { limits: { sends_per_mailbox: { burst: 2 } } } } });
    for (const address of ["gil@example.com", "gil+shop@example.com", "g.il@example.com"]) {
      expect(await (await app.member(address)).addresses()).toEqual({ [address]: false });
    }
    expect(pageOf(await app.visitor().signUp("gil+more@example.com"))).toBe(`${UI}/registration`);
    await app.visitor().ask("gil@example.com");
    await app.mail.take("gil@example.com");
  });
});
