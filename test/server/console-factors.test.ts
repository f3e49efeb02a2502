import { expect, test } from "vitest";
import {
  codesEntry,
  FRESH_CODE,
  foreignKey,
  keysEntry,
  SECRET,
  startFactorAdmin,
  totpEntry,
  withFactors,
} from "../support/factor-records.ts";
import { byPassword, levelOf, signUpByPasskey, startFactors, stepUp } from "../support/factors.ts";
import { consoleOf } from "../support/windows.ts";

const ANN = "ann@example.com";

async function startWithAnn(limits = {}) {
  const app = await startFactorAdmin(["totp", "lookup_secret", "passkey"], { config: { countersign: { limits } } });
  const webauthn = keysEntry([foreignKey()], { display_name: "<b>Blue" });
  const credentials = { webauthn, passkey: keysEntry([foreignKey()]), totp: totpEntry(), lookup_secret: codesEntry() };
  const { id } = (await app.post(withFactors(ANN, credentials))).body;
  async function byCode(lookup_secret) {
    const person = await byPassword(app, ANN);
    await stepUp(person, { method: "lookup_secret", lookup_secret });
    return levelOf(person);
  }
  return { app, id, byCode, open: () => consoleOf(app, `identities/${id}`) };
}

test("an identity's page shows its factors without their secrets, and which session has shown one", async () => {
  const { byCode, open } = await startWithAnn();
  await byCode(FRESH_CODE);
  const page = await open();
  expect(page.text).toContain("Security key <b>Blue Off in the config");
  expect(page.text).toContain("Backup codes Second factor · 1 left");
  expect(page.text).toContain("Passkey Signs in by itself");
  expect(page.text).toContain("Second factor shown");
  expect(page.html).not.toMatch(new RegExp(`${SECRET}|${FRESH_CODE}`));
  const { text } = await page.follow("Set a password");
  expect(text).toMatch(/Whoever has the passkey can still sign in.*will still ask for the (authenticator|backup)/);
});

test("each factor is removed after a question, once, and the last second one with a warning", async () => {
  const { app, id, open } = await startWithAnn();
  const asked = [];
  for (let left = 4; left > 0; left--) {
    const question = await (await open()).follow("Remove");
    asked.push(question.text);
    expect((await question.press("Remove it")).text).toMatch(/The factor is removed.*Factor removed in the console/);
    expect((await question.press("Remove it")).text).toContain("Nothing was changed");
  }
  expect(asked.map((text) => text.includes("No second factor is left"))).toEqual([false, false, false, true]);
  expect(Object.keys((await app.fetched(id)).credentials)).toEqual(["password"]);
});

test("an only passkey is refused before any question, and can go once there is a password", async () => {
  const app = await startFactors(["passkey"]);
  const { reply } = await signUpByPasskey(app.browser(), { email: ANN });
  const page = await consoleOf(app, `identities/${reply.body.identity.id}`);
  const refused = await page.follow("Remove");
  expect(refused.text).toContain("only way to sign in");
  expect(refused.text).not.toContain("Remove it");
  await (await page.follow("Set a password")).press("Set the password", { password: "quiet-lantern-harbour-83" });
  expect((await (await page.follow("Remove")).press("Remove it")).text).toContain("The factor is removed");
});

test.each([
  [{ wrong_guesses_in_a_row: 2 }, 2, "Typed second factors are locked"],
  [{}, 10, "No guesses are left"],
])("with the limits %o, the page says why a right code is refused, and lifts that", async (limits, tries, said) => {
  const { byCode, open } = await startWithAnn(limits);
  for (let done = 0; done < tries; done++) await byCode("wrong-code");
  const page = await open();
  expect([page.text, await byCode(FRESH_CODE)]).toEqual([expect.stringContaining(said), "half"]);
  const after = await (await page.follow("Clear the lock")).press("Clear the lock");
  expect(after.text).not.toContain(said);
  expect(await byCode(FRESH_CODE)).toBe("aal2");
});
