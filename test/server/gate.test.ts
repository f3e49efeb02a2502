import { expect, test } from "vitest";
import { DAY } from "../../src/clock.ts";
import { confirm, DIALECTS, member, PHONE, startAccounts, twoEmailsSchema } from "../support/accounts.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";

const ANN = "ann@example.com";
const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
const HEADERS = ["x-kratos-authenticated-identity-id", "x-countersign-verified-email", "x-countersign-verified-phone"];

/** The status and the identity's headers, which must be the same for every method. */
async function gate(person, query = "") {
  const answers = [];
  for (const method of METHODS) {
    const { status, headers } = await person.request(`sessions/gate${query}`, { method });
    answers.push([status, ...HEADERS.map((name) => headers.get(name))]);
  }
  expect(answers).toEqual(METHODS.map(() => answers[0]));
  return answers[0];
}
const shut = (status) => [status, null, null, null];

test.each(DIALECTS)("the gate opens as each kind of address is verified (%s)", async (dialect) => {
  const app = await startAccounts({ dialect, schema: emailAndPhoneSchema });
  const ann = app.visitor();
  expect(await gate(ann, "?verified=email")).toEqual(shut(401));
  const reply = await ann.signUp({ email: ANN, phone: PHONE });
  const { id } = (await ann.whoami()).body.identity;
  expect(await gate(ann)).toEqual([200, id, "", ""]);
  expect(await gate(ann, "?verified=email")).toEqual(shut(403));

  await confirm(app, ann, ANN);
  expect(await gate(ann, "?verified=email")).toEqual([200, id, ANN, ""]);
  expect(await gate(ann, "?verified=email,sms")).toEqual(shut(403));
  expect(await gate(ann, "?verified=email&verified=sms")).toEqual(shut(403));
  await confirm(app, ann, PHONE, reply);
  expect(await gate(ann, "?verified=email,sms")).toEqual([200, id, ANN, PHONE]);
});

test("the gate shuts at once when the address is replaced, and when the session ends", async () => {
  const app = await startAccounts();
  const ann = app.native();
  await ann.enterCode((await ann.nextFlows(await ann.signUp(ANN)))[0], (await app.mail.take()).code);
  expect((await gate(ann, "?verified=email"))[0]).toBe(200);
  await ann.saveProfile("boss@example.org");
  expect(await gate(ann, "?verified=email")).toEqual(shut(403));
  app.advance(2 * DAY);
  expect(await gate(ann, "?verified=email")).toEqual(shut(401));
});

test.each(["emial", "", "email,", "phone", "constructor"])("the demand '%s' lets nobody through", async (demand) => {
  const app = await startAccounts();
  expect(await gate(await member(app, ANN), `?verified=${demand}`)).toEqual(shut(400));
});

test("the gate ignores the body and identity headers of the request, and is never cached", async () => {
  const app = await startAccounts();
  const ann = await member(app, ANN);
  const headers = { "content-type": "application/json", [HEADERS[2]]: PHONE, origin: "https://app.example.com" };
  const reply = await ann.request("sessions/gate?verified=email", { body: "{ not JSON", headers });
  expect([reply.status, reply.headers.get(HEADERS[2])]).toEqual([200, ""]);
  expect(reply.headers.get("cache-control")).toContain("no-store");
});

test("CORS does not answer in the gate's place: a gateway would take its 204 for a yes", async () => {
  const cors = { enabled: true, allowed_origins: ["https://app.example.com"] };
  const app = await startAccounts({ config: { serve: { public: { cors } } } });
  const stranger = app.browser({ origin: "https://app.example.com", "access-control-request-method": "GET" });
  expect(await gate(stranger, "?verified=email")).toEqual(shut(401));
});

test("several addresses are joined by commas, and what a header cannot carry is percent-encoded", async () => {
  const app = await startAccounts({ schema: twoEmailsSchema });
  const ann = app.browser();
  await ann.signUp({ email: "a%b@example.com", backup: "zoë@example.com" });
  for (const { link } of await app.mail.all()) await ann.open(link);
  expect((await gate(ann))[2]).toBe("a%25b@example.com,zo%C3%AB@example.com");
});
