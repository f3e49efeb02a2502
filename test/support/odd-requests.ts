import fc from "fast-check";

/** JSON that no JavaScript value is written as. */
const RAW = { huge: "1e999", long: "9".repeat(400), proto: '{"__proto__":{"a":1}}', twice: '{"a":1,"a":[]}' };

const ODD_TEXTS = [
  ...[
    "",
    " ",
    "\0",
    "a\0@example.com",
    "\ud800",
    "a\udc00@example.com",
    "\r\n",
    "\u202e",
    "\ufeff",
    "💥",
    "İ",
    "%",
    "%zz",
  ],
  ...[
    "__proto__",
    "constructor",
    "toString",
    "null",
    "true",
    "[]",
    "{}",
    '{"a":"\\u0000"}',
    "[[",
    "'",
    '"',
    "\\",
    "../",
  ],
  ...["-1", "0", "1.5", "1e999", "NaN", "2147483648", "9223372036854775808", "9".repeat(40), "x".repeat(3000)],
  ...["@", "a@", "a@xn--", "+", "+1", "+12025550143", "ann@example.com", "en-", "zz-ZZ-ZZ", "{{", "{wait}", "http://"],
  ...["0000-00-00T00:00:00Z", "9999-12-31T23:59:60Z", "+275760-09-13T00:00:00Z", "$argon2id$", "$2a$04$", "AA=="],
  ...["00000000-0000-0000-0000-000000000000", "password", "profile", "code", "link", "previous", "email", "sms"],
  `{"name":${"[".repeat(6000)}${"]".repeat(6000)}}`,
  Buffer.from("\0").toString("base64url"),
];

const NAMES = `flow id request error token code return_to after_verification_return_to refresh prompt aal via verified
  page per_page page_size page_token ids credentials_identifier preview_credentials_identifier_similar status recipient
  include_credential active expand address result locale method screen identifier password email sms to_verify traits
  traits.email traits.phone traits.name traits.age traits.tags traits.tags.0 traits.extra transient_payload confirm
  cancel_change csrf_token to reason identity_id schema_id state external_id expires_in __proto__`.split(/\s+/);

const text = fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...ODD_TEXTS) }, fc.string({ unit: "binary" }));
const name = fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...NAMES) }, text);
const value = fc.oneof(
  { weight: 6, arbitrary: text },
  fc.constantFrom(undefined, null, true, -1, 0.5, 2 ** 31, 2 ** 63, ...Object.keys(RAW).map((key) => `raw:${key}`)),
  fc.array(text, { maxLength: 3 }),
  fc.dictionary(name, text, { maxKeys: 2 }),
  fc.jsonValue({ maxDepth: 2 }),
);

const headerText = fc.oneof(
  fc.constantFrom(
    "%",
    "%00",
    "%ED%A0%80",
    "=",
    ";;",
    '"',
    "*",
    ",",
    "null",
    "\xff",
    ":::",
    "[",
    "a;q=x",
    "Bearer \xe9",
  ),
  fc.constantFrom("text/html", "application/json", "*/*;q=0", "multipart/form-data", "multipart/form-data; boundary=x"),
  fc.string(),
);
const HEADERS = `accept accept-language content-type authorization x-session-token x-csrf-token x-forwarded-for origin
  x-request-id user-agent cf-ipcity sec-fetch-site if-none-match range`.split(/\s+/);
const COOKIES = ["ory_kratos_session", "csrf_token", "countersign_browser", "", "__proto__"];
const ESCAPES = ["%", "%zz", "%00", "%ED%A0%80", "%C0%AF", "%FF", "%0D%0A", "%2F", "%25", "&&=", "[]"];

const rarely = (arbitrary) => fc.oneof({ weight: 5, arbitrary: fc.constant(undefined) }, arbitrary);
const few = (arbitrary) => fc.array(arbitrary, { maxLength: 2 });

/** Ways to spoil a request that would otherwise work. Each is rare, so that most requests get past the first check. */
export const damage = fc.record({
  dice: fc.array(fc.nat(1000), { minLength: 6, maxLength: 6 }),
  edits: few(fc.tuple(fc.nat(1000), value)),
  extraField: rarely(fc.tuple(name, value)),
  parameters: few(fc.tuple(name, text)),
  escape: rarely(fc.constantFrom(...ESCAPES)),
  segment: fc.option(fc.oneof(text.map(encoded), fc.constantFrom(...ESCAPES)), { freq: 2, nil: undefined }),
  header: rarely(fc.tuple(fc.constantFrom(...HEADERS), headerText)),
  cookie: rarely(fc.tuple(fc.constantFrom(...COOKIES), headerText)),
  encoding: fc.constantFrom("json", "json", "json", "json", "json", "form", "form", "repeated", "multipart", "cut"),
});

export function encoded(text) {
  return encodeURIComponent(text.slice(0, 3000).toWellFormed());
}

/** Every place in a JSON value, as its container and its key. */
const placesIn = (container) =>
  typeof container === "object" && container !== null
    ? Object.keys(container).flatMap((key) => [[container, key], ...placesIn(container[key])])
    : [];

export function spoiled(valid, { edits, extraField }) {
  const body = structuredClone(valid);
  const places = placesIn(body).filter(([, key]) => key !== "csrf_token");
  for (const [index, odd] of edits) {
    const [container, key] = places[index % places.length] ?? [body, "a"];
    container[key] = odd;
  }
  return extraField && !Array.isArray(body) ? { ...body, [extraField[0]]: extraField[1] } : body;
}

/** The options that make a client send `fields` in this encoding. */
export function bodyOptions(fields, encoding) {
  if (encoding === "json" || encoding === "cut") {
    const json = JSON.stringify(fields).replace(/"raw:(\w+)"/g, (_, key) => RAW[key]);
    return { body: encoding === "cut" ? json.slice(0, -2) : json, headers: { "content-type": "application/json" } };
  }
  const dotted = ([key, item]) =>
    key === "traits" && item && typeof item === "object"
      ? Object.entries(item).map(([trait, inner]) => [`traits.${trait}`, inner])
      : [[key, item]];
  const pairs = Object.entries(fields)
    .flatMap(dotted)
    .map(([key, item]) => [key, typeof item === "string" ? item : (JSON.stringify(item) ?? "")]);
  if (encoding !== "multipart") return { form: encoding === "repeated" ? [...pairs, ...pairs] : pairs };
  const parts = new FormData();
  for (const [key, item] of pairs) parts.append(key, item);
  parts.append("password", new Blob(["a file"]));
  return { body: parts };
}
