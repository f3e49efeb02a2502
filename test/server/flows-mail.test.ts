import { expect, test } from "vitest";
import { account, clientOf } from "../support/kratos-clients.ts";
import { PASSWORD } from "../support/people.ts";
import { hooks, startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const inline = (text) => `base64://${Buffer.from(text).toString("base64")}`;

test("each part of a mail comes from the config, else the folder, else the built-in one, with today's variables", async () => {
  const folder = "templates/verification_code/valid";
  const app = await startTestServer({
    files: {
      [`${folder}/email.subject.gotmpl`]: "From the folder",
      [`${folder}/email.body.gotmpl`]: '<p>{{ .Identity.traits.name }}</p>{{ template "email.body.footer.gotmpl" . }}',
      [`${folder}/email.body.footer.gotmpl`]: '<a href="{{ .VerificationURL }}">{{ .To | upper }}</a>',
      [`${folder}/email.body.plaintext.gotmpl`]:
        "{{ .VerificationCode }} {{ .VerificationURL }} {{ .ExpiresInMinutes }} {{ .RequestURL }}",
      "templates/verification_code/invalid/email.body.plaintext.gotmpl": "No account for {{ .To }}",
    },
    config: (paths) => ({
      courier: {
        template_override_path: `${paths.folder}/templates`,
        templates: {
          verification_code: { valid: { email: { subject: inline(" Code for {{ .Identity.traits.name }}\n") } } },
          recovery_code: { valid: { email: { body: { plaintext: inline("Back in with {{ .RecoveryCode }}") } } } },
        },
      },
    }),
  });
  const ann = app.native();
  const [flow] = await ann.nextFlows(await ann.signUp({ email: ANN, name: "<Ann>" }));
  const mail = await app.mail.take(ANN);
  expect(mail.subject).toBe("Code for <Ann>");
  expect(mail.text.trim()).toBe(`${mail.code} ${mail.link} 60 ${flow.request_url}`);
  expect(mail.html.trim()).toBe(`<p>&lt;Ann&gt;</p><a href="${mail.link.replace("&", "&amp;")}">ANN@EXAMPLE.COM</a>`);
  expect((await ann.enterCode(flow, mail.code)).body.state).toBe("passed_challenge");

  await app.native().ask("verification", "bob@example.com");
  expect((await app.mail.take()).text.trim()).toBe("No account for bob@example.com");
  await app.native().ask("recovery", ANN);
  const recovery = await app.mail.take();
  expect([recovery.text.trim(), recovery.html]).toEqual([
    `Back in with ${recovery.code}`,
    expect.stringContaining(recovery.code),
  ]);
});

test.each(["browser", "native app"])(
  "a %s's transient_payload reaches the mail of its own request, and no later one",
  async (kind) => {
    const email = { email: { subject: inline('From {{ index .TransientPayload "from" | default "nowhere" }}') } };
    const app = await startTestServer({
      config: {
        courier: {
          templates: { verification_code: { valid: email, invalid: email }, recovery_code: { valid: email } },
        },
        countersign: { limits: { sends_per_address: { burst: 9 } } },
        selfservice: { flows: { login: { after: hooks("verification") } } },
      },
    });
    await account(app);
    const member = clientOf(app, kind);
    for (const [flowKind, fields, client = clientOf(app, kind)] of [
      ["registration", { method: "password", "traits.email": "bob@example.com", password: PASSWORD }],
      ["verification", { method: "code", email: ANN }],
      ["verification", { method: "code", email: "unknown@example.com" }],
      ["recovery", { method: "code", email: ANN }],
      ["login", { method: "password", identifier: ANN, password: PASSWORD }, member],
      ["settings", { method: "profile", "traits.email": "new@example.com" }, member],
    ]) {
      const flow = await client.begin(flowKind);
      const payload = { from: flowKind };
      const reply = await client.post(flow, {
        ...fields,
        transient_payload: client.redirected ? JSON.stringify(payload) : payload,
      });
      expect((await app.mail.take()).subject).toBe(`From ${flowKind}`);
      if (!fields.email) continue;
      if (!client.redirected) expect(reply.body.transient_payload).toEqual(payload);
      expect(await client.fetchFlow(flowKind, flow.id)).not.toHaveProperty("transient_payload");
      await client.post(flow, fields);
      expect((await app.mail.take()).subject).toBe("From nowhere");
    }
  },
);

test("the link method's mail takes its own template", async () => {
  const templates = {
    verification: { valid: { email: { body: { plaintext: inline("Open {{ .VerificationURL }}") } } } },
  };
  const app = await startTestServer({
    config: { courier: { templates }, selfservice: { flows: { verification: { use: "link" } } } },
  });
  const ann = app.browser();
  await ann.signUp(ANN);
  const { text, link } = await app.mail.take();
  expect(text.trim()).toBe(`Open ${link}`);
  await ann.open(link);
  expect(await ann.addresses()).toEqual({ [ANN]: true });
});
