import { sameAddress } from "../../../address/spellings.ts";
import { meaningOf } from "../../schema/meanings.ts";
import type { IdentitySchema, TraitField } from "../../schema/schema.ts";
import { folded } from "../csv-cells.ts";
import type { Contact, Person } from "./system.ts";

// Which trait takes what. A schema marks its addresses and identifiers, and the rest is known by its name.

type Role = "email" | "phone" | "username" | "name" | "givenName" | "familyName" | "nickname" | "picture";

const BY_MEANING: Record<string, Role> = { name: "name", "given-name": "givenName", "family-name": "familyName" };
const BY_NAME: [RegExp, Role][] = [
  [/^(?:primary)?e?mail(?:s|address|addresses)?$/, "email"],
  [/^(?:(?:mobile|cell|tele)?phone|mobile)(?:s|numbers?)?$/, "phone"],
  [/^(?:(?:preferred)?username|login|handle)$/, "username"],
  [/^nick(?:name)?$/, "nickname"],
  [/^(?:profile)?(?:picture|avatar|image|photo)(?:url)?$/, "picture"],
];

/** Besides names and pictures, what a user may say of themselves without gaining anything. */
const HARMLESS = /^(?:locale|lang|language|timezone|zoneinfo|bio|website|gender|pronouns)$/;
const HARMLESS_ROLES: (Role | undefined)[] = ["name", "givenName", "familyName", "nickname", "picture"];

export const isMarked = ({ identifier, via, recovery, byCode }: TraitField) =>
  Boolean(identifier || via || recovery || byCode);

function roleOf(field: TraitField): Role | undefined {
  const via = field.via ?? field.recovery ?? (isMarked(field) ? field.type : undefined);
  if (via === "email") return "email";
  if (via === "sms" || via === "tel") return "phone";
  if (field.options || !["text", "email", "tel", "url"].includes(field.type)) return undefined;
  // The name of a company is not its employee's.
  const path =
    /^(?:profile|user|person|personal|contact|details|info)$/i.test(field.path[0] ?? "") && field.path[1]
      ? field.path.slice(1)
      : field.path;
  const named = BY_NAME.find(([pattern]) => pattern.test(folded(path.join(""))))?.[1];
  if (field.identifier) return named === "email" || named === "phone" ? named : "username";
  return named ?? BY_MEANING[meaningOf({ ...field, path }) ?? ""];
}

/** One entry for each address, verified if any of its entries says so. */
export function distinct(contacts: Contact[] = []): (Contact & { value: string })[] {
  const given = contacts.flatMap(({ value, verified }) => (value ? { value, verified } : []));
  // Not by `toLowerCase`, under which the Kelvin sign is a k.
  const lower = (text: string) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return given.flatMap((contact) => {
    const same = given.filter(({ value }) => sameAddress(lower(value), lower(contact.value)));
    return same[0] === contact ? { ...contact, verified: same.find(({ verified }) => verified)?.verified } : [];
  });
}

/** Auth0 and others use the address as the name of whoever gave none. */
function namesOf({ name: given, givenName, familyName, emails, phones = [] }: Person) {
  const name = [...emails, ...phones].some(({ value }) => value === given) ? undefined : given;
  if (givenName || familyName) return { name: name ?? [givenName, familyName].join(" ").trim(), givenName, familyName };
  const [, first = name, last] = /^(.+)\s(\S+)$/.exec(name ?? "") ?? [];
  return { name, givenName: first, familyName: last };
}

export interface Placed {
  values: Map<TraitField, unknown>;
  /** What the schema has no trait for. */
  homeless: string[];
}

/** `mapped` are the traits that `--map` fills, by name, with their text. */
export function createPlacer(schema: IdentitySchema): (person: Person, mapped: Map<string, string>) => Placed {
  const rank = (field: TraitField) =>
    4 * Number(field.identifier) + 2 * Number(isMarked(field)) + Number(field.required);
  const roles = new Map(schema.fields.toSorted((a, b) => rank(b) - rank(a)).map((field) => [field, roleOf(field)]));
  const having = (role: Role | undefined) => [...roles.keys()].filter((field) => roles.get(field) === role);

  return (person, mapped) => {
    const values = new Map<TraitField, unknown>();
    const free = (role: Role | undefined) => having(role).filter(({ name }) => !mapped.has(name));
    const put = (field: TraitField, texts: string[]) =>
      texts[0] && values.set(field, field.repeated ? texts : texts[0]);
    const [emails = [], phones = []] = [person.emails, person.phones].map((all) =>
      distinct(all).map(({ value }) => value),
    );

    if (emails.length === 0 && /^\S+@\S+\.\S+$/.test(person.username ?? "")) emails.push(person.username ?? "");

    for (const [role, all] of [
      ["email", emails],
      ["phone", phones],
    ] as const) {
      const left = all.filter((value) => !having(role).some(({ name }) => mapped.get(name) === value));
      for (const field of free(role)) put(field, left.splice(0, field.repeated ? left.length : 1));
    }
    const { username, nickname, picture } = person;
    const texts = { username, nickname, picture, ...namesOf(person) };
    for (const [role, text] of Object.entries(texts)) for (const field of free(role as Role)) put(field, [text ?? ""]);

    // Somebody who had no user name signs in by what they typed before.
    const isFilled = (field: TraitField) => values.has(field) || mapped.has(field.name);
    for (const field of schema.fields.filter((one) => one.identifier && one.type === "text" && !isFilled(one))) {
      const isNeeded = field.required || !schema.fields.some((other) => other.identifier && isFilled(other));
      if (isNeeded) put(field, [...emails, ...phones].slice(0, 1));
    }
    for (const field of schema.fields.filter((one) => !isMarked(one) && !isFilled(one))) {
      const name = field.path.join(".");
      const isHarmless = HARMLESS_ROLES.includes(roles.get(field)) || HARMLESS.test(folded(name));
      const sources = [...(person.custom ?? []), isHarmless ? person.selfWritten : undefined];
      const value = sources.find((entry) => entry?.isUnread(name))?.value(name);
      if (value !== undefined) values.set(field, Array.isArray(value) || !field.repeated ? value : [value]);
    }

    const placed = [...values.values(), ...mapped.values()].flat();
    const lacks = (text: string | undefined) => Boolean(text) && !placed.includes(text);
    const homeless = {
      "email addresses": lacks(emails[0]),
      "further email addresses": emails.slice(1).some(lacks),
      "phone numbers": lacks(phones[0]),
      "further phone numbers": phones.slice(1).some(lacks),
      usernames: lacks(username),
      names: lacks(texts.name) && (lacks(texts.givenName) || lacks(texts.familyName)),
      nicknames: lacks(nickname),
      pictures: lacks(picture),
    };
    return { values, homeless: Object.entries(homeless).flatMap(([what, isLacking]) => (isLacking ? what : [])) };
  };
}
