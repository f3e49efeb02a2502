import type { Clock } from "../../clock.ts";
import type { Config, CourierConfig } from "../../config/config.ts";
import { compileTemplate, type Shape } from "../../gotemplate/template.ts";
import { SetupError } from "../../setup-error.ts";
import { createTexts } from "../../texts/texts.ts";
import type { Renderable, TemplateType } from "../message.ts";
import { templateTypes } from "../templates/kinds.ts";
import { sampleMessage } from "../templates/samples.ts";
import { createVariables } from "../templates/variables.ts";
import type { Letter } from "./channel.ts";

type Encoding = "json" | "form" | "html" | "none";

interface BodySettings {
  /** A Go template. Without one, the body is Kratos's default. */
  source: string | undefined;
  contentType: string;
  /** Names the provider's part of the config. */
  setting: string;
  part: "body" | "url";
  now: Clock;
}

/** What is posted to a provider for a letter. A mistake that sample data can show is a `SetupError` now. */
export function createBody(
  config: Config,
  { source, contentType, setting, part, now }: BodySettings,
): (letter: Letter) => string {
  const encoding = encodingOf(contentType);
  if (source === undefined) return (letter) => defaultBody(letter, encoding);
  const dataOf = (letter: Letter) => templateData(letter, config.courier.from);
  const sample = dataOf(sampleLetter(config));
  try {
    const shape = { ...namesOf(sample), template_data: namesOf(sample.template_data) };
    const { render } = compileTemplate(source, { name: part, escape: encoding, shape, now });
    const written = render(sample).trim();
    if (written && /[/+]json\b/i.test(contentType)) requireJson(written);
    return (letter) => render(dataOf(letter)).trim();
  } catch (error) {
    throw new SetupError(`There is a mistake in the ${part} of ${setting}: ${(error as Error).message}`);
  }
}

function encodingOf(contentType: string): Encoding {
  if (/json/i.test(contentType)) return "json";
  if (/x-www-form-urlencoded/i.test(contentType)) return "form";
  return /xml|html/i.test(contentType) ? "html" : "none";
}

/** The parser's own words are left out, as they quote the body, which may hold the provider's key. */
function requireJson(body: string): void {
  try {
    JSON.parse(body);
  } catch {
    throw new Error(
      "it does not make JSON. Check its commas and quotes, or set the Content-Type header to what it is.",
    );
  }
}

const namesOf = (data: object): Record<string, Shape> =>
  Object.fromEntries(Object.keys(data).map((name) => [name, true]));

/** One body serves every type of message, so this has the variables of them all. */
function sampleLetter(config: Config): Letter {
  const variables = createVariables(config, createTexts("en"));
  const ofType = (type: TemplateType) => sampleMessage(config, type, "email", "en");
  const ofAll = () => Object.assign({}, ...templateTypes.map(ofType).map(variables));
  return asSampleLetter(ofType("verification_code_valid"), ofAll);
}

export const asSampleLetter = ({ to, template }: Renderable, variables: Letter["variables"]): Letter => ({
  id: "sample",
  to,
  template,
  createdAt: 0,
  subject: "Sample",
  text: "Sample",
  html: "Sample",
  variables,
});

/** `VerificationURL` becomes `verification_url`, and `RequestURLDomain` `request_url_domain`. */
function inSnakeCase(variables: Record<string, unknown>): Record<string, unknown> {
  const rename = (name: string) => name.replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_").toLowerCase();
  return Object.fromEntries(Object.entries(variables).map(([name, value]) => [rename(name), value]));
}

/** The names are those of the `ctx` that Kratos gives to a Jsonnet body, with the id and the sender added. */
function templateData(letter: Letter, from: CourierConfig["from"]) {
  const variables = inSnakeCase(letter.variables());
  // Kratos has a recovery SMS's code under this name, so that is where bodies written for it look.
  if (letter.to.via === "sms" && letter.template === "recovery_code_valid")
    variables.verification_code = variables.recovery_code;
  return {
    id: letter.id,
    recipient: letter.to.value,
    subject: letter.subject,
    body: letter.text,
    html_body: letter.html,
    template_type: letter.template,
    template_data: variables,
    message_type: letter.to.via,
    from_address: from.address,
    from_name: from.name ?? "",
  };
}

/** The `ctx` of a Jsonnet body. A message is rendered long after its request, of which it keeps no header. */
export function contextOf(config: Config, letter: Letter, source: string) {
  const { to, subject, text, template } = letter;
  // The first versions of Kratos that sent mail over HTTP had these names.
  const former = /[."'](Recipient|Subject|Body|TemplateType|TemplateData)\b/.test(source) && {
    Recipient: to.value,
    Subject: subject,
    Body: text,
    TemplateType: template,
    TemplateData: letter.variables(),
  };
  return { ...templateData(letter, config.courier.from), request_headers: {}, ...former };
}

function defaultBody(letter: Letter, encoding: Encoding): string {
  const variables = inSnakeCase(letter.variables());
  const proofs = ["recovery_code", "recovery_url", "verification_url", "verification_code"];
  const fields = {
    recipient: letter.to.value,
    template_type: letter.template,
    to: letter.to.value,
    ...Object.fromEntries(proofs.map((name) => [name, variables[name] || null])),
    login_code: variables.login_code,
    registration_code: variables.registration_code,
    subject: letter.subject,
    body: letter.text,
  };
  if (encoding !== "form") return JSON.stringify(fields);
  return new URLSearchParams(
    Object.entries(fields).filter((field): field is [string, string] => typeof field[1] === "string"),
  ).toString();
}
