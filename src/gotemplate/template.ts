import { checkFields, type Shape } from "./check-fields.ts";
import { compile } from "./compile.ts";
import { type Escaper, form, json, none } from "./escape/escaper.ts";
import { html } from "./escape/html.ts";
import { parse } from "./parse.ts";

export type { Shape } from "./check-fields.ts";
export { TemplateError } from "./error.ts";

export interface Template {
  /** Throws a `TemplateError` when the data does not suit the template, or the work or the output passes its bound. */
  render(data: unknown): string;
}

export interface TemplateOptions {
  /** Names the source in errors. */
  name: string;
  escape: "none" | "html" | "json" | "form";
  /** Sources by file name. The template can call them, and what they define. */
  siblings?: Record<string, string>;
  /** When given, any other field is a compile error. */
  shape?: Shape;
}

const escapers: Record<TemplateOptions["escape"], Escaper<unknown>> = { none, html, json, form };

/** Compiles a template in Go's language, or throws a `TemplateError`. */
export function compileTemplate(source: string, options: TemplateOptions): Template {
  const { name, siblings = {}, shape } = options;
  // Of two definitions of one name the later wins, so the template's own come last.
  const files: [string, string][] = [...Object.entries(siblings), [name, source]];
  const definitions = new Map(files.flatMap(([file, text]) => [...parse(file, text)]));
  const render = compile(definitions, name, escapers[options.escape]);
  if (shape) checkFields(definitions, name, shape);
  return { render };
}
