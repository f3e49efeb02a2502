import { expect, test } from "vitest";
import { startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const APP = "https://app.example.com/verify";

test("a mail whose template points the link at an app verifies, also when only the link can", async () => {
  const link = `regexReplaceAll "^[^?]+" .VerificationURL "${APP}"`;
  const greeting = '{{ dig "traits" "name" "you" .Identity }}, {{ now.Year }}';
  const app = await startTestServer({
    startAt: Date.UTC(2041, 5),
    files: {
      "templates/verification_code/valid/email.body.gotmpl": `<a href="{{ ${link} }}">${greeting}</a>`,
      "templates/verification_code/valid/email.body.plaintext.gotmpl": `${greeting} {{ ${link} }}`,
    },
    config: ({ folder }) => ({
      courier: { template_override_path: `${folder}/templates` },
      countersign: { limits: { guesses_per_address: { burst: 1 } } },
    }),
  });
  const ann = app.native();
  const [flow] = await ann.nextFlows(await ann.signUp({ email: ANN }));
  expect((await app.mail.take(ANN)).link).toContain(`${APP}?flow=`);
  await ann.enterCode(flow, "000000");

  await ann.ask("verification", ANN);
  const mail = await app.mail.take(ANN);
  expect(mail.text.trim()).toBe(`you, 2041 ${mail.link}`);
  expect(mail.html.trim()).toBe(`<a href="${mail.link.replace("&", "&amp;")}">you, 2041</a>`);
  await app.browser().press(mail.link.replace(APP, `${app.publicUrl}self-service/verification`));
  expect(await ann.addresses()).toEqual({ [ANN]: true });
});

test.each([
  [`${APP}?next={{ .Identity.traits.name }}&token=`, `${APP}?next=https://other.example/x&amp;token=`],
  [`{{ .Identity.traits.name }}${APP}?token=`, undefined],
  ["{{ .Identity.traits.name }}?token=", undefined],
])("in a body without markup, a trait cannot lead %s to another site", async (start, linked) => {
  const app = await startTestServer({
    files: { "templates/verification_code/valid/email.body.gotmpl": `Open ${start}{{ trunc -32 .VerificationURL }}.` },
    config: ({ folder }) => ({ courier: { template_override_path: `${folder}/templates` } }),
  });
  await app.native().signUp({ email: ANN, name: "https://other.example/x" });
  expect((await app.mail.take(ANN)).html.match(/href="(.*?)\w{32}"/)?.[1]).toBe(linked);
});
