import fc from "fast-check";
import MailComposer from "nodemailer/lib/mail-composer";
import { expect, test } from "vitest";
import { normaliseIdentifier, parseAddress } from "../../src/address/parse.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 200), seed: Number(process.env.FUZZ_SEED ?? 1) };

const anyCharacter = fc.string({ unit: "binary", minLength: 1, maxLength: 1 });
const word = fc.string({
  unit: fc.oneof(
    { arbitrary: fc.constantFrom(..."abcXYZ019ßẞİΣéü\u0301ｅ"), weight: 20 },
    { arbitrary: fc.constantFrom(...'.+-_@,;:<>"()[]\\/%=?# \r\n\0\u200d\u202e。'), weight: 2 },
    { arbitrary: anyCharacter, weight: 1 },
  ),
  minLength: 1,
  maxLength: 6,
});
const nearlyEmail = fc.tuple(word, word, word).map(([local, host, top]) => `${local}@${host}.${top}`);
const nearlyPhone = fc.stringMatching(/^(\+|00|tel:\+)?(1|44|49|39|55)?[0-9 ()-]{6,14}$/);
const anyText = fc.oneof(nearlyEmail, nearlyPhone, fc.string({ unit: "binary" }));
const country = fc.constantFrom(undefined, "US", "DE", "AU", "BR");
const accepted = (texts) => texts.map((text) => parseAddress(text, {})).filter(({ ok }) => ok);

test("a normal form is its own normal form, under any default country", () => {
  fc.assert(
    fc.property(
      accepted(fc.oneof(nearlyEmail, nearlyPhone)),
      country,
      ({ address: { via, value } }, defaultCountry) => {
        expect(parseAddress(value, { defaultCountry })).toEqual({ ok: true, address: { via, value } });
      },
    ),
    runs,
  );
});

test("an accepted email address is one recipient, and holds nothing that ends a header or a command", () => {
  fc.assert(
    fc.property(accepted(nearlyEmail), ({ address }) => {
      expect(address.value).toMatch(/^[^\p{C}\s@,;:<>"()[\]\\]+@[a-z0-9.-]+$/u);
      const { to } = new MailComposer({ to: address.value }).compile().getEnvelope();
      expect(to.map((recipient) => parseAddress(recipient, {}))).toEqual([{ ok: true, address }]);
    }),
    runs,
  );
});

test("separators anywhere in a phone number do not change it", () => {
  const separator = fc.constantFrom("", " ", "-", ".", "(", ")", "\u00a0", "\u2011", "\u200e", "\u202c");
  fc.assert(
    fc.property(fc.integer({ min: 100, max: 199 }), fc.array(separator, { minLength: 12 }), (line, separators) => {
      const value = `+12025550${line}`;
      const typed = [...value].map((character, index) => separators[index] + character).join("");
      expect(parseAddress(typed, {})).toEqual({ ok: true, address: { via: "sms", value } });
    }),
    runs,
  );
});

test("whatever is stored as an identifier is found by typing it again, under any default country", () => {
  fc.assert(
    fc.property(anyText, country, (text, defaultCountry) => {
      const candidates = normaliseIdentifier(text, defaultCountry);
      expect(candidates).toEqual(expect.arrayContaining(normaliseIdentifier(text).slice(0, 1)));
      expect(candidates.join("")).not.toContain("\0");
    }),
    runs,
  );
});
