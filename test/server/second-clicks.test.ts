import { expect, test } from "vitest";
import { isSignedIn } from "../support/accounts.ts";
import { askCode, BY_CODE, codeEmail } from "../support/codes.ts";
import { startHooked } from "../support/hooks.ts";
import { schemaWith } from "../support/identity-schemas.ts";
import { ANN, startInviting, withInvitations } from "../support/invitations.ts";
import { csrfOf, PASSWORD } from "../support/people.ts";

async function acceptance(person, { link }) {
  const csrf_token = csrfOf(await person.open(link));
  return { csrf_token, confirm: "1", password: PASSWORD };
}

test("a browser stays signed in when the answer to its first click is the last to arrive", async () => {
  const options = { schema: schemaWith({ email: codeEmail }), config: BY_CODE };
  const { app, sink } = await startHooked({ "login.after.code": {} }, options);
  await app.admin("admin/identities", { json: { traits: { email: ANN } } });
  const ann = app.browser();
  await askCode(ann, "login", { identifier: ANN });
  const { link } = await app.mail.take();
  sink.answer = async () => {
    await ann.open(link);
    meanwhile.push(await isSignedIn(ann));
    return { status: 204 };
  };
  const meanwhile = [];
  await ann.open(link);
  expect([meanwhile, await isSignedIn(ann)]).toEqual([[true], true]);
});

test("sending a link's form again does not get round a hook that has withheld the session", async () => {
  const { app, sink } = await startHooked({ "login.after": {} });
  const invitation = await withInvitations(app).invite(ANN);
  sink.answer = () => ({ status: 403 });
  const ann = app.browser();
  const form = await acceptance(ann, invitation);
  for (const _ of ["first", "second"]) await ann.open(invitation.link, { form });
  const token = new URL(invitation.link).searchParams.get("token");
  const inApp = await app
    .native()
    .request("self-service/links", { json: { token, confirm: true, password: PASSWORD } });
  expect([await app.statusOf(invitation), await isSignedIn(ann), inApp.status]).toEqual(["accepted", false, 410]);
});

test("the second click on an invitation leads where the first did", async () => {
  const onboarding = "https://app.example.com/onboard";
  const flows = { registration: { after: { password: { default_browser_return_url: onboarding } } } };
  const app = await startInviting({ config: { selfservice: { flows } } });
  const invitation = await app.invite(ANN);
  const ann = app.browser();
  const form = await acceptance(ann, invitation);
  const headers = { cookie: await ann.jar.getCookieString(invitation.link) };
  const click = async () => (await app.native().open(invitation.link, { form, headers })).location?.href;
  expect([await click(), await click()]).toEqual([onboarding, onboarding]);
});
