import { join } from "node:path";
import { expect, test } from "vitest";
import { pageOf, startV02, UI } from "../support/v02.ts";

const ANN = "ann@example.com";

const startWith = (files) =>
  startV02({
    files: Object.fromEntries(Object.entries(files).map(([name, text]) => [`templates/${name}`, text])),
    config: ({ folder }) => ({ courier: { template_override_path: join(folder, "templates") } }),
  });

test.each([
  ["verify/valid", "verify/invalid"],
  ["verify_valid", "verify_invalid"],
  ["verification/valid", "verification/invalid"],
])("templates in %s and %s make the mails to known and unknown addresses", async (valid, invalid) => {
  const app = await startWith({
    [`${valid}/email.subject.gotmpl`]: "Grüße, {{ .To | upper }}\n",
    [`${valid}/email.body.gotmpl`]: '<p><a href="{{ .VerifyURL }}">{{ .VerificationURL }}</a></p>',
    [`${invalid}/email.subject.gotmpl`]: "Who is {{ .To }}?",
    [`${invalid}/email.body.gotmpl`]: "<p>No account has {{ .To }}.</p>",
  });
  const ann = app.visitor();
  await ann.signUp(ANN);
  const { subject, html, link } = await app.mail.take(ANN);
  expect(subject).toBe("Grüße, ANN@EXAMPLE.COM");
  expect(html).toContain(`<a href="${link}">${link}</a>`);
  await ann.open(link);
  expect(await ann.addresses()).toEqual({ [ANN]: true });

  await ann.ask("eve@example.com");
  expect(await app.mail.take()).toMatchObject({
    subject: "Who is eve@example.com?",
    html: expect.stringContaining("No account has eve@example.com."),
    link: undefined,
  });
});

test("one file overrides one part, and the rest stay ours", async () => {
  const app = await startWith({ "verify/valid/email.subject.gotmpl": "Only the subject" });
  await app.visitor().signUp(ANN);
  const { subject, html, link } = await app.mail.take();
  expect(subject).toBe("Only the subject");
  expect(html.match(/<a [^>]*href="([^"]*)"/)[1]).toBe(link);
  await app.visitor().ask("eve@example.com");
  expect((await app.mail.take()).subject).not.toBe(subject);
});

test("what a person typed stays text in the HTML part", async () => {
  const app = await startWith({
    "verify/valid/email.body.gotmpl": '<p title="{{ .To }}">{{ .To }} {{ .Identity.traits.name }} {{ .VerifyURL }}</p>',
  });
  await app.visitor().signUp({ email: "o'neil&lt@example.com", name: "<b>Ann</b>" });
  const { html, text } = await app.mail.take();
  expect(html).not.toMatch(/<b>|'neil|&lt@/);
  expect(text).toContain("o'neil&lt@example.com <b>Ann</b>");
});

test("a template that fails for one person fails no sign-up, and our own mail goes out", async () => {
  const app = await startWith({
    "verify/valid/email.body.gotmpl":
      '{{ if eq .To "zoe@example.com" }}{{ index .To 999 }}{{ end }}Yours: {{ .VerifyURL }}',
  });
  const zoe = app.visitor();
  expect(pageOf(await zoe.signUp("zoe@example.com"))).toBe(`${UI}/home`);
  const { text, link } = await app.mail.take();
  expect(text).not.toContain("Yours:");
  await zoe.open(link);
  expect(await zoe.addresses()).toEqual({ "zoe@example.com": true });
});
