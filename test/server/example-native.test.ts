import { expect, test } from "vitest";
import { authUrlOf, startExample, startQuickstart } from "../support/examples.ts";
import { PASSWORD } from "../support/people.ts";

async function signUpWith(password) {
  const app = await startQuickstart();
  const script = startExample("native", { env: { AUTH_URL: authUrlOf(app) } });
  script.type("ann@example.com");
  script.type(password);
  return { app, script };
}

test("the native example signs up, verifies after a wrong code, signs in and signs out", async () => {
  const { app, script } = await signUpWith(PASSWORD);
  await script.printed(/Code: /);
  const { code } = await app.mail.take("ann@example.com");
  script.type(code === "000000" ? "111111" : "000000");
  await script.printed(/not right/);
  script.type(code);

  const { status, output } = await script.ended;
  expect(output).toContain("Signed in as ann@example.com, which is verified.\nSigned out.");
  expect(status).toBe(0);
});

test("the native example says why a sign-up was refused", async () => {
  const { script } = await signUpWith("short");
  expect(await script.ended).toEqual({ status: 1, output: expect.stringMatching(/^Email: Password: .*8.*\n$/) });
});
