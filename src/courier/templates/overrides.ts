import { join } from "node:path";
import type { Clock } from "../../clock.ts";
import { compileTemplate, type Shape, TemplateError } from "../../gotemplate/template.ts";
import { SetupError } from "../../setup-error.ts";
import { hasMarkup, loadHtmlAsText, textAsHtml } from "./convert.ts";
import type { Layer, Source } from "./find.ts";
import { type Part, parts } from "./kinds.ts";

export type Render = (data: Record<string, unknown>, link: string | undefined) => string;
export type Overrides = Partial<Record<Part, Render>>;

/** The layers that speak for a locale: its own, its language's, then those for every locale. */
export function sourcesFor(layers: Layer[], locale: string): Layer["sources"] {
  const tags = [locale, locale.split("-")[0], undefined];
  const ranked = tags.flatMap((tag) => layers.filter((layer) => layer.locale === tag));
  const sources: Layer["sources"] = {};
  for (const layer of ranked.reverse()) {
    // A v0.2 body is also its own text, which must not give way to a text in another language.
    if (layer.sources.html?.legacy) sources.text = undefined;
    Object.assign(sources, layer.sources);
  }
  return sources;
}

/** Compiles a user's parts and tries them on `sample`, whose names are the only ones that they may use. */
export async function compileOverrides(
  sources: Layer["sources"],
  sample: Record<string, unknown>,
  now: Clock,
): Promise<Overrides> {
  const overrides: Overrides = {};
  for (const part of ["subject", "text", "sms"] as const) {
    if (sources[part]) overrides[part] = compilePart(sources[part], "none", sample, now);
  }
  const body = sources.html;
  if (!body) return overrides;

  const htmlSiblings = Object.entries(body.siblings).filter(([name]) => !name.startsWith(parts.text.stem));
  const isHtml = hasMarkup(body.text) || htmlSiblings.some(([, text]) => hasMarkup(text));
  const render = compilePart(body, isHtml ? "html" : "none", sample, now);
  overrides.html = isHtml ? render : (data, link) => textAsHtml(render(data), link, body.text);
  if (body.legacy && !overrides.text) {
    const asText = isHtml ? await loadHtmlAsText() : (text: string) => text;
    overrides.text = (data) => asText(render(data));
  }
  return overrides;
}

function compilePart(source: Source, mode: "none" | "html", sample: Record<string, unknown>, now: Clock) {
  const { name, folder, text, siblings } = source;
  const pathOf = (file: string) => (folder === undefined ? file : join(folder, file));
  if (text.trim() === "") throw new SetupError(`The template ${pathOf(name)} is empty. Fill it, or remove it.`);
  try {
    const { render } = compileTemplate(text, { name, escape: mode, siblings, shape: shapeOf(sample), now });
    render(sample);
    return render;
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    const { file, line, column, reason } = error;
    throw new SetupError(`There is a mistake in the template ${pathOf(file)}:${line}:${column}: ${reason}`);
  }
}

/** What lies below `.Identity` and `.TransientPayload` is the user's, and differs from message to message. */
function shapeOf(sample: Record<string, unknown>): Shape {
  const namesOf = (value: unknown) => Object.fromEntries(Object.keys(value ?? {}).map((name) => [name, true as const]));
  return { ...namesOf(sample), Brand: namesOf(sample.Brand), Text: namesOf(sample.Text) };
}
