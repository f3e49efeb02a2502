import fc from "fast-check";
import MailComposer from "nodemailer/lib/mail-composer";
import PostalMime from "postal-mime";
import { expect, test } from "vitest";
import { createComposer } from "../../src/courier/channels/mime.ts";

const ID = "01a2987d-6cf9-7000-8000-7a24190c6945";
const SENDER = { address: "no-reply@example.com", name: undefined };
const letter = (fields) => ({
  id: ID,
  to: { via: "email", value: "ann@example.com" },
  createdAt: Date.UTC(2030, 0, 2, 3, 4, 5),
  subject: "Hello",
  text: "Text",
  html: "<p>Text</p>",
  ...fields,
});

const awkward = [
  "\n",
  "\r\n",
  "\n.\n",
  " \n",
  "\t",
  "=",
  "=20",
  "--",
  "é",
  "日本語",
  "😀",
  "=?UTF-8?B?eA==?=",
  "x".repeat(1100),
];
const piece = fc.oneof(fc.string(), fc.string({ unit: "grapheme" }), fc.constantFrom(...awkward));
const body = fc.array(piece, { maxLength: 12 }).map((pieces) => `[${pieces.join("")}]`);
const line = body.map((text) => text.replace(/\s+/g, " "));
const lf = (text) => text.replaceAll("\r\n", "\n").trimEnd();

test("any subject, text and HTML come back from a parser unchanged, over a 7-bit line", async () => {
  const property = fc.asyncProperty(line, body, body, async (subject, text, html) => {
    const raw = createComposer(SENDER, {}).compose(letter({ subject, text, html }));
    const parsed = await PostalMime.parse(raw);
    expect([parsed.subject, lf(parsed.text), lf(parsed.html)]).toEqual([subject, lf(text), lf(html)]);
    expect(raw.split("\r\n").filter((row) => row.length > 998 || /[^\t -~]/.test(row))).toEqual([]);
  });
  await fc.assert(property, { seed: 4, numRuns: 300 });
});

test.each([
  ["Example", "no-reply@example.com"],
  ['Zoë, "The" Shop', "no-reply@bücher.example"],
  ["株式会社サンプル".repeat(6), "no-reply@example.com"],
])("a mail from %s reads the same as the one that nodemailer composes", async (name, address) => {
  const headers = { "Reply-To": "Hélène <help@example.com>", "X-Team": "Équipe" };
  const mail = letter({
    subject: "Ihr Bestätigungscode für Beispiel",
    text: "Grüße\n123456\n",
    html: "<p>Grüße</p>\n",
  });
  const { sender, compose } = createComposer({ name, address }, headers);
  const theirs = new MailComposer({
    ...mail,
    from: { name, address },
    to: mail.to.value,
    date: new Date(mail.createdAt),
    messageId: `<${ID}@${sender.split("@")[1]}>`,
    headers: { ...headers, "Auto-Submitted": "auto-generated" },
  }).compile();
  const read = async (raw) => {
    const { headers: all, headerLines: _, text, html, ...fields } = await PostalMime.parse(raw);
    const plain = all.filter(({ key }) => !["content-type", "subject"].includes(key));
    return {
      ...fields,
      text: lf(text),
      html: lf(html),
      headers: Object.fromEntries(plain.map(({ key, value }) => [key, value])),
    };
  };
  expect(await read(compose(mail))).toEqual(await read(await theirs.build()));
  expect(sender).toBe(theirs.getEnvelope().from);
});

test("a line break in a subject adds no header", async () => {
  const raw = createComposer(SENDER, {}).compose(letter({ subject: "Hi\r\nBcc: eve@example.com" }));
  expect(await PostalMime.parse(raw)).toMatchObject({ subject: "Hi Bcc: eve@example.com" });
  expect(raw).not.toMatch(/^Bcc/m);
});

test("configured headers replace Auto-Submitted, but not what identifies the mail", async () => {
  const headers = { "message-id": "<same@example.com>", To: "eve@example.com", "auto-submitted": "no" };
  const raw = createComposer(SENDER, headers).compose(letter({}));
  expect(raw.match(/^(Message-ID|To|Auto-Submitted):.*/gim)).toEqual([
    "Auto-Submitted: no",
    "To: ann@example.com",
    `Message-ID: <${ID}@example.com>`,
  ]);
});

test("a mail without HTML is plain text", async () => {
  const parsed = await PostalMime.parse(createComposer(SENDER, {}).compose(letter({ html: "" })));
  expect([lf(parsed.text), parsed.html]).toEqual(["Text", undefined]);
});
