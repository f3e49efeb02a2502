import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { errorsOf, pageOf, startV02, UI } from "../support/v02.ts";

const ANN = "ann@example.com";
const VERIFIED = `${UI}/verified`;

/** The error on the new request that a dead link leads to. */
async function refusalOf(browser, link) {
  const request = await browser.landedOn(await browser.open(link));
  expect(request.request_url).not.toContain(link.slice(-20));
  return errorsOf(request.form).form;
}

describe.each([
  ["other_browser", { asker: true, owner: true, stranger: false }],
  ["always", { asker: false, owner: false, stranger: false }],
  ["never", { asker: true, owner: true, stranger: true }],
])("with link_confirmation: %s", (link_confirmation, byGet) => {
  const openers = {
    async asker(app) {
      const browser = app.visitor();
      await browser.ask(ANN);
      // Signing out changes the CSRF cookie, which must not make this another browser.
      await browser.signOut();
      return { ...browser, link: (await app.mail.take()).link };
    },
    async owner(app, link) {
      const browser = app.visitor();
      await browser.signIn(ANN);
      return { ...browser, link };
    },
    stranger: async (app, link) => ({ ...(await app.member("bob@example.com")), link }),
  };

  test.each(Object.entries(byGet))(
    "whether the %s's GET verifies is %s, and a HEAD never does",
    async (who, verifies) => {
      const app = await startV02({ config: { countersign: { link_confirmation } } });
      const ann = await app.member();
      const opener = await openers[who](app, ann.link);
      await opener.open(opener.link, { method: "HEAD" });
      expect(await ann.addresses()).toEqual({ [ANN]: false });

      const opened = await opener.open(opener.link);
      expect(await ann.addresses()).toEqual({ [ANN]: verifies });
      expect(pageOf(verifies ? opened : await opener.press(opener.link))).toBe(VERIFIED);
      expect(await ann.addresses()).toEqual({ [ANN]: true });
    },
  );
});

describe("a mail filter", () => {
  test("that sends HEAD and GET, keeping cookies or not, leaves the link to its owner", async () => {
    const app = await startV02();
    const ann = await app.member();
    const keeping = app.visitor({ accept: "*/*" });
    for (const method of ["HEAD", "GET", "GET", "HEAD", "GET"]) {
      for (const filter of [keeping, app.visitor()]) expect((await filter.open(ann.link, { method })).status).toBe(200);
    }
    expect(await ann.addresses()).toEqual({ [ANN]: false });
    await ann.open(ann.link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("that presses the button gets no session, and the owner still sees success", async () => {
    const app = await startV02();
    const ann = await app.member();
    const filter = app.visitor();
    await filter.press(ann.link);
    expect((await filter.whoami()).status).toBe(401);
    for (const browser of [ann, app.visitor()]) expect(pageOf(await browser.open(ann.link))).toBe(VERIFIED);
  });
});

describe("a link", () => {
  test("on another device shows our page, whose one button verifies for every session", async () => {
    const app = await startV02();
    const laptop = await app.member();
    const [tablet, phone] = [app.visitor(), app.visitor()];
    await tablet.signIn(ANN);
    const open = await laptop.start("verification");

    const { text } = await phone.open(laptop.link);
    expect(text).toContain(ANN);
    expect(text).toMatch(/<form[^>]* method="post"/i);
    expect(text.match(/<button/g)).toHaveLength(1);
    expect(pageOf(await phone.press(laptop.link))).toBe(VERIFIED);

    for (const browser of [laptop, tablet]) expect(await browser.addresses()).toEqual({ [ANN]: true });
    expect(pageOf(await laptop.submit(open, { to_verify: ANN }))).toBe(VERIFIED);
    expect(await laptop.addresses()).toEqual({ [ANN]: true });
  });

  test("works at 59 minutes of an hour, long after its request, and at 61 offers a new one", async () => {
    const app = await startV02({
      config: { ttl: { session: "9h" }, selfservice: { verify: { link_lifespan: "1h", request_lifespan: "1m" } } },
    });
    const [ann, bob] = [await app.member(), await app.member("bob@example.com")];
    app.advance(59 * MINUTE);
    await app.server.housekeeper.sweep();
    expect(pageOf(await ann.open(ann.link))).toBe(VERIFIED);

    app.advance(2 * MINUTE);
    const offered = await bob.landedOn(await bob.open(bob.link));
    expect(errorsOf(offered.form).form).toContain("expired");
    expect(await bob.addresses()).toEqual({ "bob@example.com": false });
    await bob.submit(offered, { to_verify: "bob@example.com" });
    await bob.open((await app.mail.take()).link);
    expect(await bob.addresses()).toEqual({ "bob@example.com": true });
  });

  test("survives a resend, and the first success spends them all", async () => {
    const app = await startV02();
    const ann = await app.member();
    await app.visitor().ask(ANN);
    const second = (await app.mail.take()).link;
    expect(second).not.toBe(ann.link);
    await ann.open(ann.link);
    const { addresses } = (await ann.whoami()).body.identity;
    expect(addresses[0].verified).toBe(true);

    app.advance(MINUTE);
    for (const link of [ann.link, second]) expect(pageOf(await ann.open(link))).toBe(VERIFIED);
    expect((await ann.whoami()).body.identity.addresses).toEqual(addresses);

    await ann.saveProfile("ann@example.org");
    await ann.saveProfile(ANN);
    for (const link of [ann.link, second]) expect(await refusalOf(ann, link)).toBeDefined();
    expect(await ann.addresses()).toEqual({ [ANN]: false });
  });

  test("that is opened several times at once succeeds each time", async () => {
    const app = await startV02();
    const ann = await app.member();
    const replies = await Promise.all([1, 2, 3, 4].map(() => ann.open(ann.link)));
    expect(replies.map(pageOf)).toEqual(Array(4).fill(VERIFIED));
  });

  test("stays verified when resends and profile saves race it", async () => {
    const app = await startV02();
    const ann = await app.member();
    const [asking, settings] = [await ann.start("verification"), await ann.start("settings")];
    await Promise.all([
      ann.submit(asking, { to_verify: ANN }),
      ann.open(ann.link),
      ann.submit(settings, { "traits.email": ANN, "traits.name": "Ann" }, { method: "profile" }),
    ]);
    expect((await ann.whoami()).body.identity).toMatchObject({
      traits: { name: "Ann" },
      addresses: [{ verified: true }],
    });
  });

  test("dies with the address, and verifies it for no later owner", async () => {
    const app = await startV02();
    const oli = await app.member("oli@example.com");
    await oli.saveProfile("boss@example.org");
    await app.mail.take("boss@example.org");
    const next = await app.member("oli@example.com");

    for (const browser of [oli, next]) expect(await refusalOf(browser, oli.link)).toBeDefined();
    expect(await oli.addresses()).toEqual({ "boss@example.org": false });
    expect(await next.addresses()).toEqual({ "oli@example.com": false });
  });

  test("that is cut short, in another case, or made up verifies nothing", async () => {
    const app = await startV02();
    const ann = await app.member();
    const [base, token] = [ann.link.slice(0, -32), ann.link.slice(-32)];
    const swapped = token.replace(/[a-z]/gi, (letter) => (letter < "a" ? letter.toLowerCase() : letter.toUpperCase()));
    for (const wrong of [token.slice(0, -1), swapped, "a".repeat(32), "%00", "%E0%A4%A"]) {
      const request = await ann.landedOn(await ann.open(base + wrong));
      expect(errorsOf(request.form).form, wrong).toBeDefined();
    }
    expect(await ann.addresses()).toEqual({ [ANN]: false });
  });

  test("is no recovery link", async () => {
    const app = await startV02({ config: { selfservice: { flows: { recovery: { enabled: true } } } } });
    const ann = await app.member();
    const stranger = app.visitor();
    await stranger.open(`self-service/recovery?token=${ann.link.slice(-32)}`, { form: { confirm: "1" } });
    expect((await stranger.whoami()).status).toBe(401);
    expect(await ann.addresses()).toEqual({ [ANN]: false });
  });

  test("reaches an account whatever case its address is typed in", async () => {
    const app = await startV02();
    await app.member("ELI@Example.com");
    const eli = app.visitor();
    for (const identifier of ["ELI@Example.com", "eli@example.com"]) {
      await eli.signOut();
      expect(pageOf(await eli.signIn(identifier))).toBe(`${UI}/home`);
    }
    await eli.ask("eli@example.com");
    await eli.open((await app.mail.take("eli@example.com")).link);
    expect(await eli.addresses()).toEqual({ "eli@example.com": true });
    expect((await eli.whoami()).body.identity.traits).toEqual({ email: "ELI@Example.com" });
    expect(pageOf(await app.visitor().signUp("eli@EXAMPLE.com"))).toBe(`${UI}/registration`);
  });

  test("that was acknowledged but not yet sent is mailed after a restart", async () => {
    const app = await startV02({ courier: false });
    const ann = app.visitor();
    await ann.signUp(ANN);
    expect(await app.mail.all()).toEqual([]);
    app.advance(HOUR / 2);
    await app.restart({}, { courier: true });
    await ann.open((await app.mail.take(ANN)).link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });
});
