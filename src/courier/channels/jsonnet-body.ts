import type { Program } from "../../jsonnet/jsonnet.ts";

export const FORM_TYPE = "application/x-www-form-urlencoded";
export const JSON_TYPE = "application/json";

export const contentTypeIn = (headers: Record<string, string>): string | undefined =>
  Object.entries(headers).find(([name]) => /^content-type$/i.test(name))?.[1];

/** Undefined when the program says `error "cancel"`. Throws for any other failure. */
export function jsonnetBody(program: Program, ctx: unknown, contentType: string): string | undefined {
  try {
    const value = program.evaluate({ args: { ctx } });
    if (contentType.toLowerCase().includes(FORM_TYPE)) return asForm(value);
    return typeof value === "string" && !/json/i.test(contentType) ? value : JSON.stringify(value);
  } catch (error) {
    // Kratos looks for the word at the start of the error, so that bodies can give a reason after it.
    if ((error as { raised?: string }).raised?.startsWith("cancel")) return undefined;
    throw error;
  }
}

function asForm(value: unknown): string {
  if (typeof value !== "object" || value === null || Array.isArray(value))
    throw new Error("a form must be made from an object");
  const fields = Object.entries(value).map(([name, field]): [string, string] => {
    if (typeof field === "object" && field !== null) throw new Error(`the form's field "${name}" is not text`);
    return [name, String(field ?? "")];
  });
  return new URLSearchParams(fields).toString();
}
