import { expect, test } from "vitest";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { hooks, startTestServer } from "../support/server.ts";

const speaking = (tag) => ({ "accept-language": tag });
const withLocales = (files, locales = {}) => ({
  files: Object.fromEntries(Object.entries(files).map(([name, content]) => [`locales/${name}`, content])),
  config: ({ folder }) => ({ countersign: { locales: { folder: `${folder}/locales`, ...locales } } }),
});
async function pageAt(browser, url) {
  const reply = await browser.open(url);
  return reply.location ? pageAt(browser, reply.location) : reply.text;
}

test("who signs up in es-MX gets a Spanish mail, and Spanish pages in an English browser", async () => {
  const app = await startTestServer();
  await app.browser(speaking("es-MX")).signUp("sol@example.com");
  const { subject, text, html, link } = await app.mail.take();
  expect(subject).toBe("Tu código de verificación de Countersign");
  expect(text).toContain(link);
  expect(html).toContain(link.replaceAll("&", "&amp;"));

  const english = app.browser(speaking("en-US"));
  expect(await pageAt(english, link)).toMatch(/<html lang="es">.*Verifica tu correo/s);
  expect(await pageAt(english, (await english.press(link)).location)).toContain("Correo verificado");
});

test("the locale trait wins over the browser, and one that we lack falls back to it and then to the default", async () => {
  const app = await startTestServer({ config: { countersign: { locales: { default: "fr" } } } });
  const subjectFor = async (email, locale, header) => {
    await app.browser(speaking(header)).signUp({ email, locale });
    return (await app.mail.take(email)).subject;
  };
  expect(await subjectFor("a@example.com", "de_AT", "es")).toMatch(/^Ihr Bestätigungscode/);
  expect(await subjectFor("b@example.com", "tlh", "es")).toMatch(/^Tu código/);
  expect(await subjectFor("c@example.com", "tlh", "ja")).toMatch(/^Votre code/);
});

test("a stranger's page and API messages keep the stranger's language, whoever has the address", async () => {
  const app = await startTestServer();
  await app.browser().signUp({ email: "uwe@example.com", locale: "de" });
  await app.mail.take();
  const shown = [];
  for (const address of ["uwe@example.com", "nobody@example.com"]) {
    const stranger = app.browser(speaking("fr"));
    const flow = await stranger.ask("recovery", address);
    expect(flow.ui.messages[0].text).toMatch(/^Si cette adresse/);
    const page = await pageAt(stranger, `ui/recovery?flow=${flow.id}`);
    shown.push(
      page
        .replaceAll(address, "")
        .replaceAll(flow.id, "")
        .replace(/name="csrf_token" value="[^"]+"/g, ""),
    );
  }
  expect(shown[0]).toBe(shown[1]);
  expect((await app.mail.take("uwe@example.com")).subject).toMatch(/^Ihr Wiederherstellungscode/);
});

test("common titles of the schema are translated, and settings follow a newly saved language", async () => {
  const app = await startTestServer();
  const zoe = app.browser(speaking("es"));
  expect(await pageAt(zoe, "ui/registration")).toContain(">Correo electrónico</label>");
  await zoe.signUp("zoe@example.com");
  const { body } = await zoe.saveProfile({ email: "zoe@example.com", locale: "de" });
  expect(await pageAt(zoe, `ui/settings?flow=${body.id}`)).toMatch(/Kontoeinstellungen.*Gespeichert.*>Sprache</s);
});

test.each(["en", "de", "es", "fr"])(
  "text messages in %s use the GSM alphabet, and a code fits one segment",
  async (tag) => {
    const profile = hooks("notify_previous_addresses");
    const app = await startTestServer({
      dev: true,
      schema: emailAndPhoneSchema,
      config: {
        countersign: { activation: "verify_first" },
        selfservice: { flows: { settings: { after: { profile } } } },
      },
    });
    const [phone, next] = ["+12025550143", "+12025550144"];
    const sent = async (to) => {
      await app.settle();
      const reply = await app.admin(`inbox?${new URLSearchParams({ to })}`, {
        headers: { accept: "application/json" },
      });
      return reply.body.messages;
    };
    const owner = app.browser(speaking(tag));
    const prove = async (reply, to) => owner.enterCode((await owner.nextFlows(reply))[0], (await sent(to))[0].code);
    await prove(await owner.signUp({ phone }), phone);
    await app.browser(speaking(tag)).signUp({ phone });
    await app.browser(speaking(tag)).ask("recovery", phone);
    await prove(await owner.saveProfile({ phone: next }), next);

    const messages = await sent(phone);
    expect(new Set(messages.map(({ template }) => template)).size).toBe(4);
    for (const { text, template } of messages) {
      expect(text).toMatch(/^[\n -Z_a-zéèùìòàÉäöüÄÖÜßñÑ¿¡]+$/);
      if (template === "address_changed") continue;
      expect(text.length).toBeLessThanOrEqual(160);
      expect(text).toMatch(/^Countersign: .{60}/);
    }
  },
);

test("one file adds a language or rewords a text, on pages, in the API and in mail", async () => {
  const app = await startTestServer(
    withLocales({
      "pt-BR.yml": 'label.sign_in: Entrar\nmail.verification_code_valid.subject: "Seu código {brand}"\n',
      "en.json": { "page.sign_in.title": "<b>Hello</b> from {brand}" },
      "he.yml": "{}",
    }),
  );
  const brazilian = app.browser(speaking("pt-BR"));
  const page = await pageAt(brazilian, "ui/login");
  expect(page).toContain(">Entrar</button>");
  expect(page).toContain("<h1>&lt;b&gt;Hello&lt;/b&gt; from Countersign</h1>");
  expect(JSON.stringify(await brazilian.start("login"))).toContain("Entrar");
  await brazilian.signUp("bia@example.com");
  expect((await app.mail.take()).subject).toBe("Seu código Countersign");
  expect(await pageAt(app.browser(speaking("he")), "ui/login")).toContain('<html lang="he" dir="rtl">');
});

test.each([
  [{ "de.yml": "label.signin: Los" }, {}, /de\.yml.*Did you mean "label\.sign_in"/],
  [{ "de.yml": "label.sign_in: [Los]" }, {}, /de\.yml.*must be text/],
  [{ "de.yml": 'page.sign_in.title: "Bei {marke}"' }, {}, /de\.yml.*cannot use \{marke\}\. It has \{brand\}\./],
  [{ "de.yml": 'label.sign_in: "Zu {brand}"' }, {}, /de\.yml.*It has no placeholders/],
  [{ "pt-BR.yml": "{}", "pt_br.json": "{}" }, {}, /second file for pt-BR/],
  [{ "de.yml": "- Los" }, {}, /de\.yml must map keys to texts/],
  [{ "my texts.yml": "{}" }, {}, /not a language tag/],
  [{ "de.yml": "{}" }, { default: "nl" }, /texts only for en, de, es, fr/],
])("a mistake in %j stops the start and says what to do", async (files, locales, message) => {
  await expect(startTestServer(withLocales(files, locales))).rejects.toThrow(message);
});
