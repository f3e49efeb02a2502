import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { inTurn } from "../support/abuse.ts";
import {
  confirm,
  DIALECTS,
  HOLD,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  NOTIFY,
  PHONE,
  signsIn,
  startAccounts,
  textOf,
} from "../support/accounts.ts";
import { emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { csrfOf, otherThan, PASSWORD } from "../support/people.ts";
import { DEFAULT_HASHING } from "../support/server.ts";

const [ANN, TYPO] = ["ann@example.com", "anm@example.com"];
const username = { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
const schema = schemaWith({ username, email: emailTrait, phone: phoneTrait }, ["username"]);

/** Opens a URL and follows its redirects. */
async function visit(person, url, options = undefined) {
  const reply = await person.open(url, options);
  return reply.location ? visit(person, reply.location.href) : { ...reply, url: new URL(url, "http://here/") };
}

const attribute = (page, pattern) => page.text.match(pattern)?.[1].replaceAll("&amp;", "&");
const linkNamed = (page, words) => attribute(page, new RegExp(`href="([^"]*)"[^>]*>${words}`));
const post = (person, page, fields) =>
  visit(person, attribute(page, /<form[^>]* action="([^"]*)"/), { form: { csrf_token: csrfOf(page), ...fields } });
const signingUp = (email) => ({
  method: "password",
  "traits.username": "ann",
  "traits.email": email,
  password: PASSWORD,
});

describe("under required", () => {
  async function mistyped() {
    const app = await startAccounts({ activation: "required", schema });
    const ann = app.browser();
    const waiting = await post(ann, await visit(ann, "ui/registration"), signingUp(TYPO));
    return { app, ann, wrongAddress: linkNamed(waiting, "Wrong address"), mail: await app.mail.take(TYPO) };
  }

  test("“Wrong address?” puts the sign-up right, in the same account", async () => {
    const { app, ann, wrongAddress, mail } = await mistyped();
    const [{ id }] = await identities(app);
    const form = await visit(ann, wrongAddress);
    expect([form.url.pathname, form.text.includes(`value="${TYPO}"`)]).toEqual(["/ui/registration", true]);
    await post(ann, form, signingUp(ANN));
    await confirm(app, ann, ANN);
    expect(await identities(app)).toMatchObject([{ id, verifiable_addresses: [{ value: ANN, verified: true }] }]);
    expect([await signsIn(app, "ann"), (await app.browser().open(mail.link)).status]).toEqual([true, 303]);
  });

  test.for(["in another browser", "once the account is verified", "once an admin has set a password"])(
    "that link neither shows nor changes the account %s",
    async (when) => {
      const { app, ann, wrongAddress, mail } = await mistyped();
      const [{ id, traits }] = await identities(app);
      if (when.includes("verified")) await ann.open(mail.link);
      if (when.includes("admin")) {
        const json = { traits, credentials: { password: { config: { password: NEW_PASSWORD } } } };
        await app.admin(`admin/identities/${id}`, { method: "PUT", json });
      }
      const visitor = when.includes("browser") ? app.browser() : ann;
      const form = await visit(visitor, wrongAddress);
      expect(form.text).not.toContain(TYPO);
      expect((await post(visitor, form, signingUp(ANN))).text).toContain("already an account");
      expect(await identities(app)).toMatchObject([{ traits }]);
    },
  );

  test("it can still be put right once its verification has expired", async () => {
    const { app, ann, wrongAddress } = await mistyped();
    app.advance(2 * HOUR);
    await post(ann, await visit(ann, wrongAddress), signingUp(ANN));
    expect((await identities(app)).map(({ traits }) => traits.email)).toEqual([ANN]);
  });

  test("once the other address is verified, “Wrong number?” leads through sign-in to settings", async () => {
    const app = await startAccounts({ activation: "required", schema });
    const ann = app.browser();
    const waiting = await post(ann, await visit(ann, "ui/registration"), { ...signingUp(ANN), "traits.phone": PHONE });
    const passed = await post(ann, waiting, { method: "code", code: (await app.mail.take()).code });
    const signIn = await visit(ann, linkNamed(await visit(ann, linkNamed(passed, "Continue")), "Wrong number"));
    const next = await post(ann, signIn, { method: "password", identifier: ANN, password: PASSWORD });
    expect(next.url.pathname).toBe("/ui/settings");
  });

  test("after a sign-in it leads to a new sign-up, as a password alone may not change the address", async () => {
    const { app } = await mistyped();
    const later = app.browser();
    const signIn = { method: "password", identifier: "ann", password: PASSWORD };
    const waiting = await post(later, await visit(later, "ui/login"), signIn);
    const form = await visit(
      later,
      `${linkNamed(waiting, "Wrong address")}?corrects=${waiting.url.searchParams.get("flow")}`,
    );
    expect([form.url.pathname, form.text.includes(TYPO)]).toEqual(["/ui/registration", false]);
  });
});

describe.for(["required", "verify_first"])("under %s", (activation) => {
  test.for([
    [{}, "Enter an email address or phone number"],
    [{ phone: "+447400123456" }, "cannot send text messages"],
  ])("no account is made or left with %j", async ([addresses, words]) => {
    const app = await startAccounts({ activation, schema });
    expect(textOf((await app.native().signUp({ username: "bo", ...addresses })).body)).toContain(words);

    const ann = app.browser();
    await ann.signUp({ username: "ann", email: ANN });
    await confirm(app, ann, ANN);
    await ann.signIn(ANN, PASSWORD, { refresh: true });
    expect(textOf((await ann.saveProfile({ username: "ann", ...addresses })).body)).toContain(words);
    expect(await identities(app)).toMatchObject([{ traits: { email: ANN } }]);
  });
});

test("under optional, a sign-up that names an earlier one's flow does not change that account", async () => {
  const app = await startAccounts();
  const kiosk = app.browser();
  const [flow] = await kiosk.nextFlows(await kiosk.signUp(ANN));
  await app.admin(`admin/identities/${(await identities(app))[0].id}/sessions`, { method: "DELETE" });
  await kiosk.signUp(TYPO, NEW_PASSWORD, { corrects: flow.id });
  expect([await signsIn(app, ANN), (await identities(app)).length]).toEqual([true, 2]);
});

describe("a double click on a verify_first link's sign-up form", () => {
  async function opened(traits) {
    const app = await startAccounts({ activation: "verify_first", schema });
    await app.native().signUp({ username: "stranger", email: ANN });
    const { link } = await app.mail.take();
    const ann = app.browser();
    const form = { ...signingUp(ANN), ...traits, csrf_token: csrfOf(await ann.open(link)), confirm: "1" };
    return { app, ann, link, form };
  }

  test("signs in though the first answer is dropped, but not with another password", async () => {
    const { app, ann, link, form } = await opened();
    await app.native({ cookie: await ann.jar.getCookieString(link) }).open(link, { form });
    await ann.open(link, { form: { ...form, password: NEW_PASSWORD } });
    expect(await isSignedIn(ann)).toBe(false);
    await ann.open(link, { form });
    expect(await isSignedIn(ann)).toBe(true);
  });

  test("leads on to the phone's code both times", async () => {
    const { ann, link, form } = await opened({ "traits.phone": PHONE });
    await ann.open(link, { form });
    const next = await visit(ann, linkNamed(await visit(ann, link, { form }), "Continue"));
    expect(next.text).toContain(PHONE);
  });
});

test("one address of two can be removed under required", async () => {
  const app = await startAccounts({ activation: "required", schema });
  const ann = app.browser();
  await ann.signUp({ username: "ann", email: ANN, phone: PHONE });
  await confirm(app, ann, ANN);
  await ann.signIn(ANN);
  await ann.saveProfile({ username: "ann", email: ANN });
  expect(await ann.addresses()).toEqual({ [ANN]: true });
});

describe.for(DIALECTS)("starting again, %s", (dialect) => {
  async function waitingSignUp() {
    const app = await startAccounts({ dialect, activation: "verify_first" });
    const ann = app.browser();
    const fields = { method: "password", "traits.email": ANN, password: PASSWORD };
    return {
      app,
      ann,
      page: await post(ann, await visit(ann, "ui/registration"), fields),
      mail: await app.mail.take(),
    };
  }
  const WAYS = {
    "the page is reloaded too late": ({ app, ann, page }) => {
      app.advance(2 * HOUR);
      return visit(ann, page.url.href);
    },
    "the code is typed too late": ({ app, ann, page, mail }) => {
      app.advance(2 * HOUR);
      return post(ann, page, { method: "code", code: mail.code });
    },
    "too many codes were wrong": async ({ ann, page, mail }) =>
      (await inTurn(6, () => post(ann, page, { method: "code", code: otherThan(mail.code) }))).at(-1),
    "the link is opened too late": async ({ app, ann, mail }) => {
      app.advance(2 * HOUR);
      return visit(ann, linkNamed(await visit(ann, mail.link), "Start again"));
    },
  };

  test.for(Object.keys(WAYS))("leads a verify_first sign-up to sign-up when %s", async (way) => {
    expect((await WAYS[way](await waitingSignUp())).url.pathname).toBe("/ui/registration");
  });
});

test("starting a held change again leads to settings", async () => {
  const app = await startAccounts({ profile: [HOLD] });
  const ann = await member(app, ANN);
  const flow = await ann.next(await ann.saveProfile(TYPO));
  app.advance(2 * HOUR);
  expect((await visit(ann, `ui/verification?flow=${flow.id}`)).url.pathname).toBe("/ui/settings");
});

describe.for(["recovery", "undo"])("the page of a %s link, posted twice,", (purpose) => {
  async function opened() {
    const app = await startAccounts({ ...DEFAULT_HASHING, profile: [NOTIFY] });
    const ann = await member(app, ANN);
    await (purpose === "undo" ? ann.saveProfile(TYPO) : app.browser().ask("recovery", ANN));
    const { link } = await app.mail.take(ANN);
    const browser = app.browser();
    const csrf_token = csrfOf(await browser.open(link));
    const cookie = await browser.jar.getCookieString(link);
    const form = (password = NEW_PASSWORD) => ({ csrf_token, confirm: "1", password });
    return {
      app,
      browser,
      send: (password = undefined) => browser.open(link, { form: form(password) }),
      sendAndDropAnswer: () => app.native({ cookie }).open(link, { form: form() }),
    };
  }
  const isDone = ({ text }) => text.includes('data-state="done"');
  const ORDERS = {
    "in turn": async ({ send }) => [await send(), await send()],
    "at once": ({ send }) => Promise.all([send(), send()]),
    "with the first answer dropped": async ({ send, sendAndDropAnswer }) => [await sendAndDropAnswer(), await send()],
  };

  test.for(Object.keys(ORDERS))("%s shows success both times, and signs in", async (order) => {
    const page = await opened();
    expect((await ORDERS[order](page)).map(isDone)).toEqual([true, true]);
    expect(await page.browser.addresses()).toEqual({ [ANN]: true });
  });

  test("gives nothing for another password, or later", async () => {
    const { app, browser, send, sendAndDropAnswer } = await opened();
    await sendAndDropAnswer();
    const other = await send(`other-${NEW_PASSWORD}`);
    app.advance(5 * MINUTE);
    expect([other, await send()].map(isDone)).toEqual([false, false]);
    expect([await isSignedIn(browser), await signsIn(app, ANN, NEW_PASSWORD)]).toEqual([false, true]);
  });
});

describe.for(DIALECTS)("a %s link", (dialect) => {
  test("works with what mail programs and trackers hang on to it, and not when it is cut or longer", async () => {
    const app = await startAccounts({ dialect });
    await app.visitor().signUp(ANN);
    const { link } = await app.mail.take();
    const works = async (url) => (await app.browser().open(url)).text.includes('data-state="confirm"');
    const endings = [
      ".",
      ",",
      ").",
      ">",
      "%22",
      "%E3%80%82",
      "%20",
      "%0D%0A",
      "%20If",
      "%0D%0A%0D%0AIf",
      "?utm_source=mail",
      "&utm_source=mail",
      ".?a=b",
    ];
    const damaged = [
      ...endings.map((ending) => link + ending),
      link.replace("&", "&amp;"),
      `${link.slice(0, -9)}%0A${link.slice(-9)}`,
      `${link.slice(0, -9)}%E2%80%8B${link.slice(-9)}`,
    ];
    for (const url of damaged) expect(await works(url), url).toBe(true);
    expect([await works(link.slice(0, -1)), await works(`${link}x`)]).toEqual([false, false]);

    await app.browser().press(`${link}.?utm_source=mail`);
    expect(await identities(app)).toMatchObject([{ verifiable_addresses: [{ verified: true }] }]);
  });
});

test("Kratos's own kind of link survives a full stop too", async () => {
  const app = await startAccounts();
  const ann = app.visitor();
  const flow = await ann.next(await ann.signUp(ANN));
  await app.browser().press(`self-service/verification?code=${(await app.mail.take()).code}&amp;flow=${flow.id}.`);
  expect(await ann.addresses()).toEqual({ [ANN]: true });
});

test.for(["arab", "arabext", "deva", "beng", "thai", "mymr", "fullwide", "adlm", "mathmono"])(
  "a code can be typed in %s digits",
  async (numberingSystem) => {
    const app = await startAccounts();
    const ann = app.visitor();
    const flow = await ann.next(await ann.signUp(ANN));
    const { format } = new Intl.NumberFormat("en", { numberingSystem });
    const typed = (await app.mail.take()).code.replace(/\d/g, format);
    expect(typed).not.toMatch(/\d/);
    expect((await ann.enterCode(flow, typed)).body.state).toBe("passed_challenge");
  },
);

test("a flow that has passed by its link takes its own code, and no other", async () => {
  const app = await startAccounts();
  const ann = app.native();
  const [flow] = await ann.nextFlows(await ann.signUp(ANN));
  const { code, link } = await app.mail.take();
  await app.browser().press(link);
  expect([(await ann.enterCode(flow, otherThan(code))).status, (await ann.enterCode(flow, code)).status]).toEqual([
    410, 200,
  ]);
});
