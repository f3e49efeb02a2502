import { expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { member, PHONE, signsIn, traitsOf } from "../support/accounts.ts";
import { byKeyboard } from "../support/audit.ts";
import { codeEmail, signInByCode, signUpByCode, startCodes } from "../support/codes.ts";
import { schemaWith } from "../support/identity-schemas.ts";
import { otherThan, PASSWORD } from "../support/people.ts";

const ANN = "ann@example.com";
const schema = schemaWith({ email: codeEmail }, ["email"]);
const flows = (flows) => ({ selfservice: { flows } });

byKeyboard(({ person, sees }) => {
  test("signing up by code, after a wrong address and too many guesses", async () => {
    const app = await startCodes({ schema });
    const [ann, other] = [await person(app), await person(app)];
    await ann.open("ui/registration");
    await sees(ann, "code-sign-up", "sign_up", "or, without a password");
    await ann.type("Email", "anne@example.com");
    await ann.type("Name", "Ann");
    await ann.press("Sign up with a code");
    await sees(ann, "code-sign-up-sent", "enter_code", "anne@example.com");
    await other.open((await app.take("anne@example.com")).link);
    await sees(other, "code-sign-up-link", "sign_up", "Only what you enter on this page counts.");
    expect(await other.field("Name").inputValue()).toBe("");

    await ann.press("Wrong address?");
    expect(await ann.page.locator("[autofocus]").getAttribute("name")).toBe("traits.email");
    await ann.type("Email", ANN);
    await ann.press("Sign up with a code");
    const wrong = otherThan((await app.take(ANN)).code);
    await ann.enterCode(wrong);
    await sees(ann, "code-sign-up-wrong", "enter_code", "That code is not right.");
    for (let guess = 2; guess <= 6 && (await ann.state()) === "enter_code"; guess++) await ann.enterCode(wrong);
    await sees(ann, "code-sign-up-exhausted", "sign_up", "too many wrong codes");
    await ann.press("Sign up with a code");
    await app.take(ANN);
    await ann.press("Send a new code");
    expect(await ann.text()).toContain("You asked for a new message");
    await ann.enterCode((await app.take(ANN)).code);
    expect(await ann.state()).toBe("signed_in");
    const again = app.browser();
    await signInByCode(app, again, ANN);
    expect(await traitsOf(again)).toEqual({ email: ANN, name: "Ann" });
  });

  test("a sign-in link in another browser, in its own, where it shuts a squatter out, and spent", async () => {
    const app = await startCodes({ schema });
    await app.browser().signUp(ANN);
    await app.take(ANN);
    const [ann, other] = [await person(app), await person(app)];
    await ann.open("ui/login");
    await sees(ann, "code-sign-in", "sign_in", "or, without a password");
    await ann.type("Email", ANN);
    await ann.press("Send me a sign-in code");
    await sees(ann, "code-sign-in-sent", "enter_code", "If this address belongs to an account");
    const { link } = await app.take(ANN);

    await other.open(link);
    await sees(other, "link-sign-in-offer", "resend", "Finish where you started");
    await other.press("Send a code for this browser");
    expect(await other.state()).toBe("enter_code");
    await other.open(link);
    await sees(other, "link-sign-in-elsewhere", "elsewhere", "only the browser that asked");
    await other.press("Back to sign-in");
    expect(await other.state()).toBe("sign_in");

    await ann.open(link);
    await sees(ann, "settings-claimed", "settings", "its password was removed");
    expect(await signsIn(app, ANN)).toBe(false);
    await ann.press("Continue");
    expect(await ann.state()).toBe("signed_in");
    await other.open(link);
    await sees(other, "link-sign-in-spent", "dead", "This link no longer works");
    await other.press("Start again");
    expect(await other.state()).toBe("sign_in");
  });

  test("signing in in two steps, and again without a password", async () => {
    const app = await startCodes({ schema, config: flows({ login: { style: "identifier_first" } }) });
    await member(app, { email: "bob@example.com" });
    await signUpByCode(app, app.browser(), { email: ANN });
    const ann = await person(app);
    await ann.open("ui/login");
    await ann.submit({ Email: "nobody@example.com" });
    await sees(ann, "sign-in-identifier", "sign_in_identifier", "No account can sign in with this.");
    await ann.submit({ Email: "bob@example.com" });
    await sees(ann, "sign-in-method", "sign_in_method", "bob@example.com");
    await ann.submit({ Password: `${PASSWORD}?` });
    await ann.press("Use another account");
    await ann.submit({ Email: ANN });
    await ann.enterCode((await app.take(ANN)).code);

    app.advance(2 * HOUR);
    await ann.open("ui/settings");
    await ann.submit({ "New password": PASSWORD });
    await sees(ann, "sign-in-again-by-code", "sign_in_again", "We will send you a code.");
    expect(await ann.text()).not.toContain("password");
    await ann.press("Send me a sign-in code");
    await sees(ann, "sign-in-again-sent", "enter_code", "We have sent you a code.");
    await ann.enterCode((await app.take(ANN)).code);
    expect(await signsIn(app, ANN)).toBe(true);
  });

  test("without passwords, signing up needs no second step, and a long code comes by SMS", async () => {
    const config = { countersign: { code_length: 10 }, ...flows({ registration: { style: "profile_first" } }) };
    const app = await startCodes({ passwords: false, config });
    const texted = async () => (await app.take(PHONE)).text.match(/\d{10}/)[0];
    const ann = await person(app, { viewport: { width: 320, height: 640 } });
    await ann.open("ui/registration");
    await sees(ann, "no-passwords-sign-up", "sign_up_profile", "Sign up with a code");
    await ann.submit({ Phone: PHONE });
    await sees(ann, "no-passwords-sms", "enter_code", "Check your phone");
    const isCut = (input) => Object.assign(input, { value: "0".repeat(10) }).scrollWidth > input.clientWidth;
    expect(await ann.field("Code").evaluate(isCut)).toBe(false);
    await ann.enterCode(await texted());
    await ann.press("Sign out");
    await ann.press("Sign in");
    await sees(ann, "no-passwords-sign-in", "sign_in", "Cannot sign in?");
    await ann.submit({ "Email address or phone number": PHONE });
    await ann.enterCode(await texted());
    expect(await ann.state()).toBe("signed_in");
  });
});
