import { describe, expect, test } from "vitest";
import { identities, isSignedIn, NEW_PASSWORD, startAccounts, textOf } from "../support/accounts.ts";
import { PARSED, refusing, startHooked } from "../support/hooks.ts";
import { PASSWORD } from "../support/people.ts";
import { hooks } from "../support/server.ts";

const ANN = "ann@example.com";
const config = { selfservice: { flows: { verification: { after: hooks("session") } } } };
const start = (activation = "required") => startAccounts({ activation, config });

async function signedUp(app, person, step = "signUp") {
  if (step === "signIn")
    await app
      .native()
      .signUp(ANN)
      .then(() => app.mail.all());
  const [flow] = await person.nextFlows(await person[step](ANN));
  return { flow, ...(await app.mail.take()) };
}

describe.each(["signUp", "signIn"])("after a %s", (step) => {
  test.each(["browser", "native"])("the code signs in the %s that gave the password", async (client) => {
    const app = await start();
    const ann = app[client]();
    const { flow, code } = await signedUp(app, ann, step);
    expect(await isSignedIn(ann)).toBe(false);
    await ann.enterCode(flow, code);
    expect((await ann.whoami()).body.authentication_methods.map(({ method }) => method)).toEqual(["password"]);
  });

  test("the link signs in the browser that gave it, and no other, even with the password", async () => {
    for (const elsewhere of [false, true]) {
      const app = await start();
      const [ann, other] = [app.browser(), app.browser()];
      const { link } = await signedUp(app, ann, step);
      await (elsewhere ? other.press(link, { password: PASSWORD }) : ann.open(link));
      expect((await identities(app))[0].verifiable_addresses[0].verified).toBe(true);
      expect([await isSignedIn(ann), await isSignedIn(other)]).toEqual([!elsewhere, false]);
    }
  });
});

test.each(["browser", "native"])(
  "whoever reads the mail of a %s's sign-up gets no session by its code",
  async (client) => {
    const app = await start();
    const { link, code } = await signedUp(app, app[client]());
    const reader = app.native();
    const reply = await reader.request(`self-service/verification?flow=${new URL(link).searchParams.get("flow")}`, {
      json: { method: "code", code },
    });
    expect(reply.body.state).toBe("passed_challenge");
    expect((await app.admin("admin/sessions")).body).toEqual([]);
  },
);

test("a verification that anyone can begin signs nobody in", async () => {
  const app = await start();
  const ann = app.browser();
  await signedUp(app, ann);
  const reply = await ann.enterCode(await ann.ask("verification", ANN), (await app.mail.take()).code);
  expect([reply.body.state, await isSignedIn(ann)]).toEqual(["passed_challenge", false]);
});

test("a password that has been replaced since signs nobody in", async () => {
  const app = await start();
  const intruder = app.browser();
  const { flow, code } = await signedUp(app, intruder, "signIn");
  const [{ id, traits }] = await identities(app);
  const credentials = { password: { config: { password: NEW_PASSWORD } } };
  await app.admin(`admin/identities/${id}`, { method: "PUT", json: { traits, credentials } });
  expect((await intruder.enterCode(flow, code)).body.state).toBe("passed_challenge");
  expect(await isSignedIn(intruder)).toBe(false);
});

test("someone who had a session and signed out is not signed in again by their link", async () => {
  const app = await start("optional");
  const ann = app.visitor();
  const { link } = await signedUp(app, ann);
  await ann.signOut();
  await ann.open(link);
  expect(await isSignedIn(ann)).toBe(false);
});

test("under verify_first, two session hooks make one session", async () => {
  const app = await start("verify_first");
  const ann = app.native();
  const { flow, code } = await signedUp(app, ann);
  await ann.enterCode(flow, code);
  expect((await app.admin("admin/sessions")).body).toMatchObject([
    { authentication_methods: [{ method: "password" }] },
  ]);
});

test("the sign-in that it completes has to pass the hooks of a sign-in", async () => {
  const { app, sink, calls } = await startHooked(
    { "login.after": PARSED },
    { config: { ...config, countersign: { activation: "required" } } },
  );
  const ann = app.browser();
  const { flow, code } = await signedUp(app, ann, "signIn");
  sink.answer = refusing("#/");
  expect([textOf((await ann.enterCode(flow, code)).body), await isSignedIn(ann)]).toEqual(["Not here", false]);
  sink.answer = () => ({ status: 204 });
  await ann.enterCode(flow, code);
  expect([await isSignedIn(ann), calls()[1].session.active, calls()[1].flow.active]).toEqual([true, true, "password"]);
});
