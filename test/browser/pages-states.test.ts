import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/clock.ts";
import { byKeyboard } from "../support/audit.ts";
import { emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { otherThan, PASSWORD } from "../support/people.ts";
import { hooks, startTestServer } from "../support/server.ts";

const NEW_PASSWORD = "quiet-harbour-lantern-77";

byKeyboard(({ script, person, sees }) => {
  test("answering the question about a slip", async () => {
    const app = await startTestServer();
    const ann = await person(app);
    // The script's hint would take the question's place on a slow machine.
    await ann.page.route("**/ui/spelling", (route) => route.fulfill({ json: {} }));
    await ann.signUp("ann@gmial.com");
    await sees(ann, "did-you-mean", "did_you_mean", "Did you mean ann@gmail.com?");
    // At its start the page takes no click, so that a double click answers nothing.
    const takesClicks = await ann.page.evaluate(() => {
      const form = document.querySelector("form");
      const [button] = form.querySelectorAll("button");
      document.querySelector("main").append(form);
      return getComputedStyle(button).pointerEvents;
    });
    expect(takesClicks).toBe("none");
    await ann.press("Yes, use ann@gmail.com");
    expect(await ann.state()).toBe("enter_code");
    expect((await app.mail.take()).to).toBe("ann@gmail.com");
  });

  test("signing up, mistyping, asking again and verifying", async () => {
    const app = await startTestServer({
      config: { countersign: { limits: { sends_per_address: { burst: 2, every: "10m" } } } },
    });
    const ann = await person(app);
    await ann.open("ui/welcome");
    await sees(ann, "welcome-signed-out", "signed_out", "You are not signed in.");
    await ann.press("Create account");
    await sees(ann, "sign-up", "sign_up", "Create your account");
    await ann.submit({ Email: "ann@example", Name: "Ann <b>", Password: "" });
    await sees(ann, "sign-up-invalid", "sign_up", "Fill in this field.");
    expect(await ann.field("Name").inputValue()).toBe("Ann <b>");

    await ann.submit({ Email: "ann@example.com", Password: PASSWORD });
    await sees(ann, "code-sent", "enter_code", "ann@example.com");
    expect(await ann.text()).not.toContain("You asked for a new message");
    const { code } = await app.mail.take();
    await ann.enterCode(otherThan(code));
    await sees(ann, "code-wrong", "enter_code", "That code is not right.");
    await ann.press("Send a new code");
    await sees(ann, "code-wait", "enter_code", script ? "Send again in" : "ask for another in 10 minutes");
    expect(await ann.text()).toContain("You asked for a new message");
    if (script) expect(await ann.page.locator(":focus").getAttribute("name")).toBe("code");
    await app.mail.take();

    const waiting = ann.page.url();
    await ann.press("Do this later");
    await sees(ann, "welcome-unverified", "signed_in", "Not verified");
    await ann.open(waiting);
    await ann.enterCode(code);
    await sees(ann, "passed", "passed", "Email address verified");
    await ann.press("Continue");
    await sees(ann, "welcome-verified", "signed_in", "Verified");
    await ann.open("ui/verification");
    await sees(ann, "already-verified", "already_verified", "ann@example.com");

    await ann.press("Continue");
    await ann.press("Sign out");
    await ann.press("Sign in");
    await sees(ann, "sign-in", "sign_in", "Sign in to Countersign");
    await ann.submit({ Email: "ann@example.com", Password: NEW_PASSWORD });
    await sees(ann, "sign-in-rejected", "sign_in", "do not match an account");
    await ann.submit({ Password: PASSWORD });
    expect(await ann.state()).toBe("signed_in");
  });

  test("a code that expires, codes that are locked, and the link that still works", async () => {
    const app = await startTestServer({ config: { countersign: { limits: { wrong_guesses_in_a_row: 1 } } } });
    const [bob, phone] = [await person(app), await person(app)];
    await bob.signUp("bob@example.com");
    await app.mail.take();
    app.advance(2 * HOUR);
    await bob.page.reload();
    await sees(bob, "expired", "ask_address", "has expired");
    await bob.press("Continue");
    const { code, link } = await app.mail.take("bob@example.com");
    await bob.enterCode(otherThan(code));
    await bob.enterCode(code);
    await sees(bob, "locked", "enter_code", "Codes are switched off");

    await phone.open(link);
    await sees(phone, "link-confirm", "confirm", "bob@example.com");
    await phone.press("Confirm");
    await sees(phone, "passed-visitor", "passed", "If you started on another device");
    await (script ? bob.page.waitForSelector("#elsewhere") : bob.page.reload());
    await sees(bob, "passed-elsewhere", "passed", script ? "or on another device" : "Email address verified");
    await phone.open(`${link}x`);
    await sees(phone, "link-rejected", "ask_address", "This link does not work any more.");
  });

  test("seeing where one is signed in, and signing out there", async () => {
    const app = await startTestServer();
    const jo = await person(app);
    await jo.signUp("jo@example.com");
    const from = {
      "x-forwarded-for": "2001:db8:85a3:8d3:1319:8a2e:370:7348",
    };
    const others = [app.native({ "user-agent": "okhttp/4.9.0", ...from }), app.native()];
    for (const other of others) {
      await other.signIn("jo@example.com");
      app.advance(3 * HOUR);
    }
    await jo.open("ui/settings");
    await sees(jo, "settings-sessions", "settings", "Signed in 6 hours ago");
    expect(await jo.text()).not.toContain("Done.");
    await jo.press("Sign out everywhere else");
    await sees(jo, "settings-signed-out", "settings", "Done.");
    for (const other of others) expect((await other.whoami()).status).toBe(401);
  });

  test("holding a change, sending it again, cancelling it, finishing it and undoing it", async () => {
    const profile = hooks("verify_new_address", "notify_previous_addresses");
    const app = await startTestServer({ config: { selfservice: { flows: { settings: { after: { profile } } } } } });
    const [jo, stranger] = [await person(app), await person(app)];
    await jo.signUp("jo@example.com", { Name: "Jo" });
    await jo.enterCode((await app.mail.take()).code);
    await jo.open("ui/settings");
    await sees(jo, "settings", "settings", "Account settings");
    app.advance(2 * HOUR);
    await jo.page.reload();
    await jo.submit({ Email: "jo@example.net" });
    await sees(jo, "sign-in-again", "sign_in_again", "jo@example.com");
    await jo.submit({ Password: PASSWORD });
    await stranger.open((await app.mail.take("jo@example.net")).link);
    await sees(stranger, "link-elsewhere-change", "elsewhere", "Sign in to finish");

    await jo.press("Wrong address?");
    await sees(jo, "settings-held", "settings", "jo@example.net will be added");
    await jo.press("Cancel the change");
    await sees(jo, "settings-cancelled", "settings", "The change was cancelled.");
    await jo.submit({ Email: "jo@example.org" });
    await app.mail.take("jo@example.org");
    await jo.open("ui/settings");
    await jo.press("Send again");
    await jo.enterCode((await app.mail.take("jo@example.org")).code);
    await jo.open("ui/settings");
    expect([await jo.field("Email").inputValue(), await jo.field("Name").inputValue()]).toEqual([
      "jo@example.org",
      "Jo",
    ]);

    await stranger.open((await app.mail.take("jo@example.com")).link);
    await sees(stranger, "link-undo", "confirm", "Undo the change");
    await stranger.submit({ "New password": NEW_PASSWORD });
    await sees(stranger, "link-undone", "done", "The change is undone");
    await stranger.press("Continue");
    expect(await stranger.text()).toContain("jo@example.com");
  });

  test("recovering by code and by link", async () => {
    const app = await startTestServer();
    await app.browser().signUp("sam@example.com");
    await app.mail.take();
    const sam = await person(app);
    await sam.open("ui/login");
    await sam.press("Forgot your password?");
    await sees(sam, "recovery", "ask_address", "Recover your account");
    await sam.submit({ "Email address": "sam@example.com" });
    await sees(sam, "recovery-sent", "enter_code", "If this address belongs to an account");
    await sam.enterCode((await app.mail.take()).code);
    await sees(sam, "recovered", "settings", "You are back in your account.");
    await sam.submit({ "New password": NEW_PASSWORD });
    expect(await sam.text()).toContain("Saved.");

    await app.browser().ask("recovery", "sam@example.com");
    await sam.open((await app.mail.take()).link);
    await sam.submit({ "New password": "short" });
    await sees(sam, "link-recovery", "confirm", "Choose a longer password");
    await sam.submit({ "New password": PASSWORD });
    await sees(sam, "link-recovered", "done", "Password saved");
  });

  test("a sign-up in two steps that waits for its proof, under a pale brand with a logo", async () => {
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 30"><text y="24" font-size="26">Acme</text></svg>`;
    const brand = { name: "Acme", color: "#fd0", logo_url: `data:image/svg+xml;base64,${btoa(svg)}` };
    const app = await startTestServer({
      config: {
        countersign: { activation: "verify_first", brand },
        selfservice: { flows: { registration: { style: "profile_first" } } },
      },
    });
    const [rae, other] = [await person(app), await person(app)];
    await rae.open("ui/registration");
    await sees(rae, "sign-up-profile", "sign_up_profile", "Create your account");
    await rae.submit({ Email: "rae@example.com" });
    await sees(rae, "sign-up-password", "sign_up_password", "Now choose a password.");
    await rae.press("Back");
    expect(await rae.field("Email").inputValue()).toBe("rae@example.com");
    await rae.press("Continue");
    await rae.submit({ Password: PASSWORD });
    const { link } = await app.mail.take();
    await other.open(link);
    await sees(other, "link-sign-up", "sign_up", "Finish signing up here.");
    await other.submit({ Password: "short" });
    await sees(other, "link-sign-up-invalid", "sign_up", "Choose a longer password");
    await rae.press("Wrong address?");
    expect(await rae.state()).toBe("sign_up_profile");

    await app.admin("admin/identities", { json: { schema_id: "default", traits: { email: "rae@example.com" } } });
    await rae.open(link);
    await sees(rae, "link-declined", "declined", "Another account took rae@example.com");
    app.advance(DAY);
    await rae.open(link);
    await sees(rae, "link-dead", "dead", "This link no longer works");
    await rae.press("Start again");
    await rae.submit({ Email: "rae@example.org" });
    await rae.submit({ Password: PASSWORD });
    await other.open((await app.mail.take()).link);
    await other.submit({ Password: NEW_PASSWORD });
    expect(await other.state()).toBe("passed");
  });

  test("confirming in settings an address that was verified on another device", async () => {
    const backup = { ...emailTrait, title: "Backup" };
    const app = await startTestServer({ schema: schemaWith({ email: emailTrait, backup }, ["email"]) });
    const [uma, phone] = [await person(app), await person(app)];
    await uma.signUp("uma@example.com", { Backup: "uma@example.org" });
    await uma.enterCode((await app.mail.take("uma@example.com")).code);
    await phone.open((await app.mail.take("uma@example.org")).link);
    await phone.press("Confirm");
    await uma.open("ui/settings");
    await sees(uma, "settings-unvouched", "settings", "Confirm that uma@example.org is mine");
    await uma.press("Confirm that uma@example.org is mine");
    expect(await uma.text()).toContain("Saved.");
    expect(await uma.text()).not.toContain("is mine");
  });

  test("a link that asks for the password, a service's link, and an error", async () => {
    const app = await startTestServer({
      config: { countersign: { activation: "required" }, selfservice: { flows: { verification: { use: "link" } } } },
    });
    const [val, phone] = [await person(app), await person(app)];
    await val.signUp("val@example.com");
    await app.mail.take();
    await sees(val, "link-sent", "link_sent", "We have sent you a link.");
    await val.press("Send a new link");
    await phone.open((await app.mail.take()).link);
    await sees(phone, "link-password", "confirm", "Enter the password");
    await phone.submit({ Password: PASSWORD });
    expect(await phone.state()).toBe("passed");

    const { body } = await app.admin("admin/verifications", { json: { to: "uma@example.com", deliver: false } });
    await phone.open(body.link);
    await phone.press("Confirm");
    await sees(phone, "link-done", "done", "You can close this page.");
    await phone.open("ui/login?return_to=https://elsewhere.example/");
    await sees(phone, "error", "error", "a site that we do not know");
  });

  test("every kind of trait is saved as shown, and can be cleared again", async () => {
    const schema = schemaWith(
      {
        email: emailTrait,
        phone: phoneTrait,
        plan: { type: "string", enum: ["free", "team"] },
        news: { type: "boolean", title: "Send me news" },
        tags: { type: "array", title: "Tags", items: { type: "string" } },
        height: { type: "number" },
        startsAt: { type: "string", format: "date-time" },
      },
      ["email"],
    );
    const app = await startTestServer({ schema, dev: true });
    const traits = {
      email: "kim@example.com",
      news: true,
      tags: ["a", "b"],
      height: 1.8,
      name: "Kim",
      locale: "en-GB",
    };
    const { identity } = (await app.browser().signUp({ ...traits, startsAt: "2030-01-02T03:04:05Z" })).body;
    const kim = await person(app);
    await kim.open("ui/settings");
    await kim.submit({ "Email, phone or username": traits.email, Password: PASSWORD });
    await sees(kim, "settings-every-trait", "settings", "Starts at");
    expect(await kim.field("Starts at").inputValue()).toBe("2030-01-02T03:04:05");

    await kim.tabTo(kim.field("Plan"));
    await kim.page.keyboard.type("t");
    await kim.page.keyboard.press("Tab");
    await kim.page.keyboard.press("Space");
    await kim.submit({ Tags: "", "Tags (3)": "c" });
    expect((await app.admin(`admin/identities/${identity.id}`)).body.traits).toEqual({
      ...identity.traits,
      plan: "team",
      news: false,
      tags: ["b", "c"],
    });
  });

  test("a browser that keeps no cookies, and the inbox", async () => {
    const app = await startTestServer({ dev: true, config: { courier: { smtp: undefined } } });
    const eve = await person(app);
    await eve.open(`${app.adminUrl}inbox`);
    await sees(eve, "inbox-empty", "inbox_empty", "Nothing yet.");
    await eve.signUp("eve@example.com");
    await sees(eve, "code-sent-development", "enter_code", "Open the inbox");
    await app.settle();
    await eve.open(`${app.adminUrl}inbox`);
    await sees(eve, "inbox", "inbox", "eve@example.com");

    // The cookies are for a host that the browser is not at, so it drops them.
    await app.restart({ cookies: { domain: "example.com" } });
    const cookieless = await person(app);
    await cookieless.open("ui/login");
    await sees(cookieless, "cookies-off", "cookies_off", "Allow cookies");
  });
});
