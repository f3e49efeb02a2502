import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { closest } from "fastest-levenshtein";
import type { Config } from "../config/config.ts";
import { loadTexts } from "../config/locales.ts";
import type { RenderedEmail, TemplateType } from "../courier/message.ts";
import { kinds, templateTypes } from "../courier/templates/kinds.ts";
import { misplacedTemplates } from "../courier/templates/misplaced.ts";
import { sampleMessage } from "../courier/templates/samples.ts";
import { loadTemplates } from "../courier/templates/templates.ts";
import { SetupError } from "../setup-error.ts";
import { warn } from "./config-options.ts";

interface Preview extends RenderedEmail {
  type: TemplateType;
  sms: string | undefined;
}

/** With `out`, writes one type or all of them there. Otherwise prints the type, or lists the types. */
export async function previewTemplates(
  config: Config,
  options: { type?: string; locale?: string; out?: string },
): Promise<void> {
  const texts = await loadTexts(config);
  const locale = options.locale === undefined ? texts.negotiate(undefined) : texts.match(options.locale);
  if (locale === undefined) {
    throw new SetupError(`There is no locale "${options.locale}". Choose one of: ${texts.locales.join(", ")}.`);
  }
  const types = options.type === undefined ? templateTypes : [typeNamed(options.type)];
  const templates = await loadTemplates(config, texts, Date.now, types);
  for (const warning of await misplacedTemplates(config.courier)) warn(config, warning);
  const previews = types.map((type) => ({
    type,
    ...templates.email(sampleMessage(config, type, "email", locale)),
    sms: kinds[type].sms && templates.sms(sampleMessage(config, type, "sms", locale)),
  }));

  if (options.out !== undefined) console.log((await write(previews, options.out)).join("\n"));
  else if (options.type !== undefined) console.log(previews.map(describe).join("\n"));
  else console.log(previews.map(({ type, subject }) => `${type.padEnd(27)}${subject}`).join("\n"));
}

/** Also by any of its folders, as those are the names that a template's author has in mind. */
function typeNamed(name: string): TemplateType {
  const type = templateTypes.find((candidate) => candidate === name || kinds[candidate].folders.includes(name));
  if (type) return type;
  throw new SetupError(
    `There is no template "${name}". Did you mean ${closest(name, templateTypes)}? There are: ${templateTypes.join(", ")}.`,
  );
}

const asText = ({ subject, text }: Preview): string => `Subject: ${subject}\n\n${text}`;

function describe(preview: Preview): string {
  const sms = preview.sms === undefined ? [] : ["--- SMS ---", preview.sms];
  return [asText(preview), "--- HTML ---", preview.html, ...sms].join("\n");
}

async function write(previews: Preview[], folder: string): Promise<string[]> {
  const files = new Map<string, string>();
  for (const preview of previews) {
    const stem = join(folder, preview.type);
    // The mark tells a browser the encoding, which a mail's headers would and a user's HTML need not.
    files.set(`${stem}.html`, `\uFEFF${preview.html}`).set(`${stem}.txt`, asText(preview));
    if (preview.sms !== undefined) files.set(`${stem}.sms.txt`, `${preview.sms}\n`);
  }
  try {
    await mkdir(folder, { recursive: true });
    for (const [path, content] of files) await writeFile(path, content);
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new SetupError(`Cannot write the previews to ${folder} (${cause}). Name another folder with --out.`);
  }
  return [...files.keys()];
}
