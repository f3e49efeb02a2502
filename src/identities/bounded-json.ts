/** Undefined for a text that is not JSON. */
export function jsonValue(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    // The parser's own message quotes the text, which may hold a password.
    return undefined;
  }
}

export const isContainer = (value: unknown): value is object => typeof value === "object" && value !== null;

/** The limit that a value from outside passes, if any. Whatever stores or shows it may then recurse into it. */
export function limitPassedBy(
  value: unknown,
  maxDepth: number,
  maxFields: number,
): "json_depth" | "fields" | undefined {
  let count = 0;
  for (let depth = 1, level = [value].filter(isContainer); level.length > 0; depth++) {
    if (depth > maxDepth) return "json_depth";
    const children = level.length === 1 ? Object.values(level[0] as object) : level.flatMap(Object.values);
    count += children.length;
    if (count > maxFields) return "fields";
    level = children.filter(isContainer);
  }
  return undefined;
}
