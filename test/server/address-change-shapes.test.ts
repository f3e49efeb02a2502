import { expect, test } from "vitest";
import {
  confirm,
  emailListSchema,
  HOLD,
  member,
  PHONE,
  signsIn,
  startAccounts,
  traitsOf,
  twoEmailsSchema,
} from "../support/accounts.ts";
import { emailAndPhoneSchema, emailTrait, schemaWith } from "../support/identity-schemas.ts";

const [a, b, c, d] = ["a", "b", "c", "d"].map((name) => `${name}@example.com`);
const verified = (...addresses) => Object.fromEntries(addresses.map((address) => [address, true]));

const contact = { type: "object", properties: { home: emailTrait, work: emailTrait, label: { type: "string" } } };
const contactsSchema = schemaWith({ contacts: { type: "array", items: contact } });

async function holding(schema, before, wanted) {
  const app = await startAccounts({ schema, profile: [HOLD] });
  const jo = await member(app, before);
  const reply = await jo.saveProfile(wanted);
  expect(reply.status, reply.text).toBe(200);
  return { app, jo, reply };
}

test.each([
  ["adds an item", [a], [a, c], [a, c]],
  ["replaces an item", [a, b], [c, b], [c, b]],
  ["replaces two items by one", [a, b], [c], [c]],
  ["replaces the only item by two", [a], [c, d], [c, d]],
  ["replaces two items by two", [a, b], [c, d], [c, d]],
])("a held change that %s of a list changes nothing until its proofs", async (_name, before, wanted, after) => {
  const { app, jo } = await holding(emailListSchema, { emails: before }, { emails: wanted });
  expect([await traitsOf(jo), await jo.addresses()]).toEqual([{ emails: before }, verified(...before)]);
  for (const address of wanted.filter((item) => !before.includes(item)).reverse()) await confirm(app, jo, address);
  expect([await traitsOf(jo), await jo.addresses()]).toEqual([{ emails: after }, verified(...after)]);
});

test("additions to a list wait side by side, and outlast a save that reorders it", async () => {
  const { app, jo } = await holding(emailListSchema, { emails: [a, b] }, { emails: [a, b, c] });
  await jo.saveProfile({ emails: [d, b] });
  await jo.saveProfile({ emails: [b, a] });
  await confirm(app, jo, c);
  await confirm(app, jo, d);
  expect(await traitsOf(jo)).toEqual({ emails: [b, d, c] });
});

test("a save that only removes an address is not held", async () => {
  const { jo } = await holding(emailListSchema, { emails: [a, b] }, { emails: [b] });
  expect(await jo.addresses()).toEqual(verified(b));
});

test("giving up an email address for a phone keeps the address until the phone is proven", async () => {
  const { app, jo, reply } = await holding(emailAndPhoneSchema, { email: a }, { phone: PHONE });
  expect([await jo.addresses(), await signsIn(app, a)]).toEqual([verified(a), true]);
  await confirm(app, jo, PHONE, reply);
  expect([await traitsOf(jo), await jo.addresses()]).toEqual([{ phone: PHONE }, verified(PHONE)]);
});

test("the old address can become the backup of the new one", async () => {
  const { app, jo } = await holding(twoEmailsSchema, { email: a }, { email: c, backup: a });
  await confirm(app, jo, c);
  expect([await traitsOf(jo), await jo.addresses()]).toEqual([{ email: c, backup: a }, verified(a, c)]);
});

test("an item keeps its verified address while a second one waits", async () => {
  const wanted = { contacts: [{ home: a, work: c }] };
  const { app, jo } = await holding(contactsSchema, { contacts: [{ home: a }] }, wanted);
  expect(await jo.addresses()).toEqual(verified(a));
  await confirm(app, jo, c);
  expect([await traitsOf(jo), await jo.addresses()]).toEqual([wanted, verified(a, c)]);
});

test("of two new addresses in one item, each serves only after its own proof", async () => {
  const wanted = { contacts: [{ home: c, work: d }] };
  const { app, jo } = await holding(contactsSchema, { contacts: [{ home: a }] }, wanted);
  await confirm(app, jo, c);
  expect([await jo.addresses(), await signsIn(app, d)]).toEqual([verified(c), false]);
  await confirm(app, jo, d);
  expect([await traitsOf(jo), await jo.addresses()]).toEqual([wanted, verified(c, d)]);
});

test("an item is still replaced after it was edited", async () => {
  const { app, jo } = await holding(contactsSchema, { contacts: [{ home: a }] }, { contacts: [{ home: c }] });
  await jo.saveProfile({ contacts: [{ home: a, label: "Old" }] });
  await confirm(app, jo, c);
  expect(await jo.addresses()).toEqual(verified(c));
});

test("a list whose first item waits is not left behind empty", async () => {
  const schema = schemaWith({ email: emailTrait, more: { type: "array", items: emailTrait, minItems: 1 } });
  const { jo } = await holding(schema, { email: a }, { email: a, more: [c] });
  expect(await traitsOf(jo)).toEqual({ email: a });
});
