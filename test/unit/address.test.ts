import { describe, expect, test } from "vitest";
import { mailboxOf } from "../../src/address/mailbox.ts";
import { maskAddress } from "../../src/address/mask.ts";
import { normaliseIdentifier, parseAddress } from "../../src/address/parse.ts";
import { smsRefusal } from "../../src/address/sms-reach.ts";

function read(text, options = {}) {
  const parsed = parseAddress(text, options);
  return parsed.ok ? parsed.address.value : parsed.fault;
}

describe("email addresses", () => {
  test.each([
    [" ELI@Example.com\n", "eli@example.com"],
    ["g.il+Shop@example.com", "g.il+shop@example.com"],
    ["o'neil@example.com", "o'neil@example.com"],
    ["a@b", "a@b"],
    ["\u202aann@example.com\u202c", "ann@example.com"],
    ["Jose\u0301@example.com", "jos\u00e9@example.com"],
    ["Straße@Bücher.example", "straße@xn--bcher-kva.example"],
    ["a@faß.de", "a@xn--fa-hia.de"],
    ["a@FAẞ.de", "a@xn--fa-hia.de"],
    ["a@XN--BCHER-KVA.example", "a@xn--bcher-kva.example"],
    ["a@ｅxample。com", "a@example.com"],
    ["12025550143@163.com", "12025550143@163.com"],
    [`${"a".repeat(64)}@example.com`, `${"a".repeat(64)}@example.com`],
  ])("%j is %s", (typed, normal) => expect(read(typed)).toBe(normal));

  test.each([
    ...["", "ann", "ann@", "@example.com", "a@b@c", "a b@example.com", ".a@b", "a.@b", "a..b@c"],
    ...["a@b,c@d", "a,b@c", "a;b@c", "a@b，c", "Ann <a@b>", "<a@b>", '"a b"@c', "a(b)@c", "mailto:a@b"],
    ...["a@b\r\nBcc: c", "a@b\nc", "a@b\tc", "a\0@b", "a\u2028b@c", "a\u202eb@c", "a\u3164@b", "\ud800@b"],
    ...["a@b/c", "a@b?c", "a@b#c", "a@b:25", "a@%41", "a@b..c", "a@b.", "a@-b", "a@b_c", "a@xn--"],
    ...["a@[127.0.0.1]", "a@127.0.0.1", "a@0x7f.1", "=?utf-8?q?b=40c?=@example.com"],
    ...[`${"a".repeat(65)}@b`, `${"é".repeat(33)}@b`, `a@${"b".repeat(64)}.c`, `a@${"b.".repeat(126)}c`],
  ])("%j is not one bare mailbox", (typed) => expect(read(typed)).toBe("invalid_email"));

  test("a phone number is refused where only an email address will do", () => {
    expect(read("+12025550144", { via: "email" })).toBe("invalid_email");
  });
});

describe("phone numbers", () => {
  test.each([
    "+12025550144",
    "+1 (202) 555-0144",
    "(+1) 202.555.0144",
    "001 202/555 0144",
    "tel:+1-202-555-0144",
    "TEL: +1 202 555 0144",
    "＋１ ２０２ ５５５ ０１４４",
    "\u202a+1\u00a0202\u2011555\u20130144\u202c",
    "\u2066\u200e+1 202 555 0144\u2069",
    "+١ ٢٠٢ ٥٥٥ ٠١٤٤",
  ])("%j is read, whatever the default country", (typed) => {
    for (const defaultCountry of [undefined, "US", "DE", "AU"]) {
      expect(parseAddress(typed, { defaultCountry })).toEqual({
        ok: true,
        address: { via: "sms", value: "+12025550144" },
      });
    }
  });

  test.each([
    ["2025550144", "US", "+12025550144"],
    ["1 202 555 0144", "US", "+12025550144"],
    ["0151 23456789", "DE", "+4915123456789"],
    ["+49 (0) 151 23456789", undefined, "+4915123456789"],
    ["011 49 151 23456789", "US", "+4915123456789"],
    ["0011 49 151 23456789", "AU", "+4915123456789"],
    ["2025550144", undefined, "needs_country_code"],
    ["49 151 23456789", "US", "needs_country_code"],
    ["0151 23456789", "US", "needs_country_code"],
    ["06 12 34 56 78", "ES", "needs_country_code"],
    ["07400 1234567", "GB", "too_long"],
    ["+999 123 456 789", undefined, "unknown_country_code"],
    ["+1 202 555", undefined, "too_short"],
    ["+1", undefined, "too_short"],
    ["202 555 014", "US", "too_short"],
    ["+1 202 555 0144 99", undefined, "too_long"],
    ["+1 099 555 0144", undefined, "invalid_phone"],
    ["+1 202 555 0144 ext. 5", undefined, "invalid_phone"],
    ["+1 202 555 0144, +1 202 555 0145", undefined, "invalid_phone"],
    ["+1 202 555 0144५", undefined, "too_long"],
    ["ann@example.com", "US", "invalid_phone"],
  ])("%s with default country %s gives %s", (typed, defaultCountry, outcome) => {
    expect(read(typed, { via: "sms", defaultCountry })).toBe(outcome);
  });

  test.each([
    ["+1 202 555 014O", "invalid_phone"],
    ["+1 202 555 0144 ext. 5", "invalid_phone"],
    ["++12025550144", "invalid_phone"],
    ["2025550144@", "invalid_email"],
    ["ann1990.example.com", "invalid_email"],
  ])("where either kind of address will do, %s is refused as %s", (typed, fault) => {
    expect(read(typed)).toBe(fault);
  });

  test.each([
    ["+12025550143", ["US"], undefined],
    ["+4915123456789", undefined, undefined],
    ["+447400123456", ["US"], "country_not_allowed"],
    ["+18762101234", ["US"], "country_not_allowed"],
    ["+15062345678", ["US"], "country_not_allowed"],
    ["+19002345678", ["US"], "costly_range"],
    ["+4918012345", ["DE"], "costly_range"],
    ["+447640123456", ["GB"], "costly_range"],
    ["+447012345678", ["GB"], "costly_range"],
    ["+881612345678", undefined, "costly_range"],
  ])("an SMS to %s with %j allowed is refused for: %s", (number, allowed, refusal) => {
    expect(read(number)).toBe(number);
    expect(smsRefusal(number, allowed)).toBe(refusal);
  });
});

test.each([
  [" Ann@Bücher.example ", ["ann@xn--bcher-kva.example", "ann@bücher.example"]],
  ["ELI@Example.com", ["eli@example.com"]],
  ["2025550144", ["+12025550144", "2025550144"]],
  [" Zoe\u0308 ", ["zo\u00eb"]],
  ["x".repeat(255), ["x".repeat(255)]],
  ["x".repeat(256), []],
  ["a\0b", []],
  ["a\ud800", []],
  [" ", []],
])("sign-in text %j is looked up as %j", (typed, candidates) => {
  expect(normaliseIdentifier(typed, "US")).toEqual(candidates);
});

test.each([
  ["email", "gil+shop+x@example.com", "gil@example.com"],
  ["email", "g.il@example.com", "g.il@example.com"],
  ["email", "+gil+shop@example.com", "+gil@example.com"],
  ["sms", "+12025550144", "+12025550144"],
])("the mailbox of %s %s is %s", (via, value, mailbox) => expect(mailboxOf({ via, value })).toBe(mailbox));

test.each([
  ["ann@example.com", "a***@example.com"],
  ["a@example.com", "***@example.com"],
  ["+12025550144", "+12***44"],
  ["a user name", "***"],
])("%s is logged as %s", (value, masked) => expect(maskAddress(value)).toBe(masked));
