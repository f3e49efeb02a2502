import { expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { member, NEW_PASSWORD, NOTIFY, PHONE, signsIn, startAccounts } from "../support/accounts.ts";
import { byKeyboard } from "../support/audit.ts";
import { signUpByCode, startCodes } from "../support/codes.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { otherThan, PASSWORD } from "../support/people.ts";

const ANN = "ann@example.com";
const EITHER = "Email address or phone number";

byKeyboard(({ person, sees }) => {
  test("recovering by link, from the page that asks to sign in again", async () => {
    const app = await startAccounts({ config: { selfservice: { flows: { recovery: { use: "link" } } } } });
    await member(app, { email: ANN });
    const ann = await person(app);
    await ann.open("ui/settings");
    await ann.submit({ Email: ANN, Password: PASSWORD });
    app.advance(2 * HOUR);
    await ann.open("ui/settings");
    await ann.submit({ Email: "ann@example.org" });
    await ann.press("Forgot your password?");
    await sees(ann, "recovery-by-link", "ask_address", "We will send you a link");
    await ann.press("Continue");
    await sees(ann, "recovery-link-sent", "link_sent", ANN);
    await ann.open((await app.mail.take(ANN)).link);
    await ann.submit({ "New password": NEW_PASSWORD });
    await ann.press("Continue");
    expect(await ann.state()).toBe("signed_in");
    expect(await signsIn(app, ANN, NEW_PASSWORD)).toBe(true);
  });

  test("recovering by a choice of address", async () => {
    const config = { feature_flags: { choose_recovery_address: true } };
    const app = await startAccounts({ schema: emailAndPhoneSchema, config });
    await member(app, { email: ANN, phone: PHONE });
    const ann = await person(app);
    await ann.open("ui/recovery");
    await ann.submit({ [EITHER]: ANN });
    await sees(ann, "recovery-choice", "choose_address", "Where should we send the code?");
    await ann.press("+12****44");
    await sees(ann, "recovery-choice-confirm", "confirm_address", "+12****44");
    await ann.submit({ "Phone number": PHONE });
    await sees(ann, "recovery-choice-sent", "enter_code", PHONE);
    expect(await ann.text()).not.toContain("****");
    await app.sms.take();
    await ann.press("Send a new code");
    await ann.enterCode((await app.sms.take(PHONE)).code);
    expect(await ann.text()).toContain("You are back in your account.");
  });

  test("recovering by an admin's code and link, where nobody can ask for one", async () => {
    const app = await startAccounts({ config: { selfservice: { flows: { recovery: { enabled: false } } } } });
    const { identity } = (await app.browser().signUp(ANN)).body;
    const made = async (by) => (await app.admin(`admin/recovery/${by}`, { json: { identity_id: identity.id } })).body;
    const ann = await person(app);
    const { recovery_link, recovery_code } = await made("code");
    await ann.open(recovery_link);
    await sees(ann, "recovery-given-code", "enter_code", "Enter the code that you were given.");
    await ann.enterCode(otherThan(recovery_code));
    expect(await ann.text()).toContain("That code is not right");
    await ann.enterCode(recovery_code);
    expect(await ann.text()).toContain("You are back in your account.");

    await ann.open((await made("link")).recovery_link);
    await sees(ann, "recovery-given-link", "confirm", ANN);
    await ann.submit({ "New password": NEW_PASSWORD });
    expect(await signsIn(app, ANN, NEW_PASSWORD)).toBe(true);
  });

  test("without passwords, recovery and undo ask for none", async () => {
    const app = await startCodes({ passwords: false, profile: [NOTIFY] });
    await signUpByCode(app, app.browser(), { email: ANN });
    const [ann, other] = [await person(app), await person(app)];
    async function seesNoPassword(who, ...what) {
      await sees(who, ...what);
      expect(await who.text()).not.toMatch(/password/i);
    }
    await app.browser().ask("recovery", ANN);
    await other.open((await app.take(ANN)).link);
    await seesNoPassword(other, "no-passwords-recovery-link", "confirm", "Recover your account");
    await other.press("Recover account");
    await seesNoPassword(other, "no-passwords-recovery-done", "done", "You are back in your account");

    await ann.open("ui/login");
    await ann.press("Cannot sign in?");
    await seesNoPassword(ann, "no-passwords-recovery", "ask_address", "signs you in here");
    await ann.submit({ [EITHER]: ANN });
    await ann.enterCode((await app.take(ANN)).code);
    await seesNoPassword(ann, "no-passwords-recovered", "settings", "If your details need changing");

    await ann.submit({ Email: "ann@example.org" });
    await ann.enterCode((await app.take("ann@example.org")).code);
    await other.open((await app.take(ANN)).link);
    await seesNoPassword(other, "no-passwords-undo", "confirm", "Undo the change");
    await other.press("Undo this change");
    await seesNoPassword(other, "no-passwords-undone", "done", "The change is undone");
    await other.press("Continue");
    expect(await other.text()).toContain(ANN);
  });
});
