import { describe, expect, test } from "vitest";
import { confirm, HOLD, NEW_PASSWORD, NOTIFY, recover, signsIn, startAccounts, traitsOf } from "../support/accounts.ts";
import { flagsOf } from "../support/admin.ts";
import { changeSchema, conflictsShown, create, fetchIdentity } from "../support/catch-up.ts";
import { emailAndPhoneSchema, emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { marked } from "../support/schemas.ts";

// In India, these digits are a valid number too.
const [TYPED, NUMBER, ANN] = ["9175550143", "+19175550143", "ann@example.com"];
const BOTH = { [ANN]: true, [NUMBER]: true };
const country = (default_country) => ({ countersign: { sms: { default_country, allowed_countries: ["US", "IN"] } } });

const patch = async (app, { id }, path, value) =>
  (await app.admin(`admin/identities/${id}`, { method: "PATCH", json: [{ op: "add", path, value }] })).body;

describe.each(["IN", undefined])("a number that was typed under US, once the default country is %s", (other) => {
  async function start({ schema = emailAndPhoneSchema, phone = TYPED, ...options } = {}) {
    const app = await startAccounts({ schema, config: country("US"), ...options });
    const verifiable_addresses = [
      { via: "email", value: ANN, verified: true },
      { via: "sms", value: NUMBER, verified: true },
    ];
    const ann = await create(app, { email: ANN, phone }, { verifiable_addresses });
    await changeSchema(app, schema, country(other));
    const person = app.visitor();
    await person.signIn(ANN);
    return { app, ann, person, flags: async () => flagsOf(await fetchIdentity(app, ann)) };
  }

  test.each([TYPED, "1 (917) 555-0143", "011 1 917 555 0143"])("outlives an admin's updates as %s", async (phone) => {
    const { app, ann } = await start({ phone });
    expect(flagsOf(await patch(app, ann, "/metadata_admin", { a: 1 }))).toEqual(BOTH);
    expect(flagsOf(await patch(app, ann, "/traits/name", "Ann"))).toEqual(BOTH);
    expect(await signsIn(app, NUMBER)).toBe(true);
    expect(await conflictsShown(app)).toEqual([expect.stringContaining(NUMBER)]);
  });

  test("changes when the trait does, which ends the conflict", async () => {
    const { app, ann } = await start();
    expect(flagsOf(await patch(app, ann, "/traits/phone", NUMBER))).toEqual(BOTH);
    await changeSchema(app, emailAndPhoneSchema, country("DE"));
    expect(await conflictsShown(app)).toEqual([]);
    expect(flagsOf(await patch(app, ann, "/traits/phone", `+91${TYPED}`))).toEqual({
      [ANN]: true,
      [`+91${TYPED}`]: false,
    });
  });

  test("outlives settings, a held change and recoveries", async () => {
    const { app, person, flags } = await start({ profile: [HOLD] });
    await person.saveProfile({ email: "new@example.com", phone: TYPED, name: "Ann" });
    expect([await flags(), await app.sms.all()]).toEqual([BOTH, []]);
    await confirm(app, person, "new@example.com");
    await recover(app, "new@example.com");
    expect(await traitsOf(await recover(app, NUMBER))).toEqual({ email: "new@example.com", phone: TYPED, name: "Ann" });
    expect(await flags()).toEqual({ "new@example.com": true, [NUMBER]: true });
  });

  test("comes back by an undo", async () => {
    const { app, person, flags } = await start({ profile: [NOTIFY] });
    await person.saveProfile({ email: ANN, phone: "+12025550144" });
    await app.browser().press((await app.sms.take(NUMBER)).link, { password: NEW_PASSWORD });
    expect(await flags()).toEqual(BOTH);
  });

  test("comes back with its mark", async () => {
    const { app, ann, flags } = await start();
    await changeSchema(app, schemaWith({ email: emailTrait, phone: { type: "string" } }), country(other));
    expect(flagsOf(await patch(app, ann, "/traits/name", "Ann"))).toEqual({ [ANN]: true });
    await changeSchema(app, emailAndPhoneSchema, country(other));
    expect(await flags()).toEqual(BOTH);
  });

  test("still signs in, where that is all that it does", async () => {
    const phone = { type: "string", format: "tel", ...marked({ credentials: { password: { identifier: true } } }) };
    const { app, ann } = await start({ schema: schemaWith({ email: emailTrait, phone }) });
    await patch(app, ann, "/traits/name", "Ann");
    expect([await signsIn(app, NUMBER), await signsIn(app, `+91${TYPED}`)]).toEqual([true, false]);
  });
});
