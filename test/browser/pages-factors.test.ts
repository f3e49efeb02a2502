import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/clock.ts";
import { member, NEW_PASSWORD, PHONE, signsIn } from "../support/accounts.ts";
import { byKeyboard } from "../support/audit.ts";
import { totpCode } from "../support/authenticators.ts";
import { enrolBackupCodes, enrolTotp, startFactors, stepUp } from "../support/factors.ts";
import { otherThan, PASSWORD } from "../support/people.ts";

const ANN = "ann@example.com";
const [APP_CODE, FIRST_CODE] = ["Code from your authenticator app", "The code that the app then shows"];

async function signIn(who) {
  await who.open("ui/login");
  await who.submit({ "Email, phone or username": ANN, Password: PASSWORD });
}

const focused = (who) => who.page.locator(":focus");

byKeyboard(({ person, sees }) => {
  test("setting up an app and backup codes, signing in with each, and removing them", async () => {
    const app = await startFactors(undefined, { config: { countersign: { code_length: 8 } } });
    const ann = await person(app);
    await ann.signUp(ANN);
    const verification = ann.page.url();
    const reply = await ann.open("ui/settings");
    expect(reply.headers()["cache-control"]).toContain("no-store");
    await sees(ann, "factors-none", "settings", "Verify your address first.");
    expect(await ann.field(FIRST_CODE).isVisible()).toBe(false);
    await ann.open(verification);
    await ann.enterCode((await app.mail.take()).code);

    await ann.open("ui/settings");
    expect(await ann.text()).not.toContain("Verify your address first.");
    await ann.unfold("Set up an app");
    const secret = await ann.page.locator(".setup-key").innerText();
    await ann.enterCode(otherThan(totpCode(secret, app.now())), FIRST_CODE);
    await sees(ann, "factors-app-wrong", "settings", "That code is not right.");
    expect(await focused(ann).getAttribute("name")).toBe("totp_code");
    await ann.enterCode(totpCode(secret, app.now()), FIRST_CODE);
    await sees(ann, "factors-app-on", "settings", "Make backup codes now.");
    expect(await focused(ann).innerText()).toBe("Saved.");

    await ann.press("Make new backup codes");
    await sees(ann, "factors-fresh-codes", "settings", "count only once you confirm");
    const codes = await focused(ann).locator("code").allInnerTexts();
    await ann.page.emulateMedia({ media: "print" });
    expect((await ann.text()).split(/\n+/)).toEqual(["Countersign", "Backup codes", ...codes]);
    await ann.page.emulateMedia({ media: "screen" });
    await ann.press("I have saved these codes");
    expect(await ann.text()).toContain("12 left");
    expect(await ann.text()).not.toContain(codes[0]);

    await ann.press("Sign out");
    await signIn(ann);
    await sees(ann, "second-factor", "second_factor", "Recovering the account does not skip it.");
    expect(await ann.field("Backup code").isVisible()).toBe(false);
    await ann.enterCode(totpCode(secret, app.now()), APP_CODE);
    await sees(ann, "second-factor-used", "second_factor", "That code has been used.");
    app.advance(2 * HOUR);
    await ann.page.reload();
    await ann.enterCode(totpCode(secret, app.now()), APP_CODE);
    expect(await ann.state()).toBe("signed_in");

    await ann.press("Sign out");
    await signIn(ann);
    await ann.press("Sign out");
    expect(await ann.state()).toBe("signed_out");
    await signIn(ann);
    await ann.unfold("Use another way");
    await ann.submit({ "Backup code": "not a code" });
    await sees(ann, "second-factor-backup-wrong", "second_factor", "not one of your backup codes");
    expect(await focused(ann).getAttribute("name")).toBe("lookup_secret");
    await ann.submit({ "Backup code": codes[0] });

    app.advance(DAY / 2);
    await ann.open("ui/settings");
    await ann.press("Show my backup codes");
    await ann.submit({ Password: PASSWORD });
    await sees(ann, "factors-codes-shown", "settings", "11 left");
    expect(await focused(ann).locator("code").allInnerTexts()).toEqual(codes.slice(1));
    await ann.press("Remove the authenticator app");
    expect(await ann.text()).toContain("each sign-in uses up one code");
    await ann.press("Remove the backup codes");
    expect(await signsIn(app, ANN)).toBe(true);
  });

  test("being told on the way that few backup codes are left", async () => {
    const app = await startFactors();
    const owner = await member(app, { email: ANN });
    const codes = await enrolBackupCodes(owner);
    for (const lookup_secret of codes.slice(0, 8)) await stepUp(owner, { lookup_secret }, { refresh: true });
    const ann = await person(app);
    await signIn(ann);
    await ann.submit({ "Backup code": codes[8] });
    await sees(ann, "factors-few-left", "settings", "Backup codes left: 3.");
    expect(await ann.page.locator("h2").first().innerText()).toBe("Two-step sign-in");
    await ann.press("Continue");
    await ann.press("Account settings");
    expect((await ann.text()).match(/Backup codes left: 3|Continue/g)).toEqual(["Backup codes left: 3"]);
  });

  test("a code as the second factor, sent again and then to another address", async () => {
    const app = await startFactors(["code"]);
    await app.browser().signUp({ email: ANN, phone: PHONE });
    await Promise.all([app.mail.all(), app.sms.all()]);
    const ann = await person(app);
    await signIn(ann);
    await sees(ann, "second-factor-addresses", "second_factor", `Send a code to ${ANN}`);
    await ann.press(`Send a code to ${ANN}`);
    await sees(ann, "second-factor-sent", "enter_code", "Enter it to finish signing in.");
    expect(await ann.text()).not.toMatch(/Wrong address|New here|Do this later|Back to sign-in/);
    expect(await ann.text()).toContain("Sign out");
    await app.mail.take(ANN);
    await ann.press("Send a new code");
    expect(await ann.text()).toContain("You asked for a new message");
    await app.mail.take(ANN);
    await ann.press("Use another way");
    await ann.unfold("Use another way");
    await ann.press(`Send a code to ${PHONE}`);
    await ann.enterCode((await app.sms.take(PHONE)).code);
    await ann.open("ui/settings");
    await sees(ann, "factors-addresses", "settings", "Code by message");
  });

  test("a recovery link saves its password once the second factor is shown", async () => {
    const app = await startFactors();
    const nextCode = await enrolTotp(app, await member(app, { email: ANN }));
    await app.browser().ask("recovery", ANN);
    const ann = await person(app);
    await ann.open((await app.mail.take(ANN)).link);
    await ann.submit({ "New password": NEW_PASSWORD });
    await sees(ann, "second-factor-recovering", "second_factor", "Nothing about how it signs in changes");
    await ann.enterCode(nextCode(), APP_CODE);
    await sees(ann, "factors-password-saved", "settings", "Your new password is saved");
    await ann.press("Continue");
    await ann.press("Sign out");
    await ann.open("ui/login");
    await ann.submit({ "Email, phone or username": ANN, Password: NEW_PASSWORD });
    expect(await ann.state()).toBe("second_factor");
  });

  test("an app asks for a second factor of someone who has none", async () => {
    const app = await startFactors();
    await member(app, { email: ANN });
    const ann = await person(app);
    await signIn(ann);
    await ann.open(`ui/login?aal=aal2&return_to=${app.publicUrl}ui/welcome`);
    await sees(ann, "no-second-factor", "no_second_factor", "your account has none");
    await ann.press("Account settings");
    await ann.unfold("Set up an app");
    await ann.enterCode(totpCode(await ann.page.locator(".setup-key").innerText(), app.now()), FIRST_CODE);
    expect(await ann.state()).toBe("signed_in");
  });
});
