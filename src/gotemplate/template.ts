import { checkFields, type Shape } from "./check-fields.ts";
import { compile } from "./compile.ts";
import type { Place } from "./error.ts";
import { type Escaper, form, json, none } from "./escape/escaper.ts";
import { html } from "./escape/html.ts";
import { located } from "./evaluate.ts";
import { callsIn, parse } from "./parse.ts";
import { deepCopy } from "./sprig/deep.ts";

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
  /** Milliseconds since the epoch. Without it, a template that asks for the time fails. */
  now?: () => number;
}

const escapers: Record<TemplateOptions["escape"], Escaper<unknown>> = { none, html, json, form };

/** Compiles a template in Go's language, or throws a `TemplateError`. */
export function compileTemplate(source: string, options: TemplateOptions): Template {
  const { name, siblings = {}, shape, now = noClock } = options;
  // Of two definitions of one name the later wins, so the template's own come last.
  const files: [string, string][] = [...Object.entries(siblings), [name, source]];
  const definitions = new Map(files.flatMap(([file, text]) => [...parse(file, text)]));
  const render = compile(definitions, name, escapers[options.escape]);
  if (shape) checkFields(definitions, name, shape);
  // As in Go, a map is changed in place. Other renders share the data, so a template that can do that gets its own.
  const change = [...callsIn([...definitions.values()].flat())].find(({ callee }) => callee.changesMap);
  return { render: (data) => render(change ? copyOf(data, change.place) : data, now) };
}

function noClock(): never {
  throw new Error("the present time is not available in this template");
}

function copyOf(data: unknown, place: Place): unknown {
  try {
    return deepCopy({ work: 0 }, data);
  } catch (error) {
    throw located(error, place);
  }
}
