import type { Leaf } from "./fields.ts";
import { isRecord, valueAt, withValueAt } from "./paths.ts";
import type { Traits } from "./schema.ts";
import { jsonType, listed } from "./shape.ts";

const decimal = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const localDateTime = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(?:\.\d+)?)?$/;

/** Only the schema's own paths are ever written to, so no name that a request makes up can reach a prototype. */
export function decodeTraits(leaves: Leaf[], body: Record<string, unknown>): Traits {
  let traits = nestedTraits(valueAt(body, ["traits"]));
  for (const leaf of leaves) {
    const { name, path, repeated } = leaf.field;
    const values = [...listed(valueAt(body, [name])), ...(repeated ? indexedValues(body, name) : [])];
    if (values.length > 0 || (repeated && Object.hasOwn(body, name))) {
      traits = withValueAt(traits, path, repeated ? arrayOf(leaf, values, body[name]) : singleOf(leaf, values));
    } else if (isBlank(valueAt(traits, path))) {
      traits = withValueAt(traits, path, undefined);
    }
  }
  return traits;
}

function nestedTraits(value: unknown): Traits {
  const [first] = listed(value);
  const traits = typeof first === "string" ? parseJson(first) : value;
  return isRecord(traits) ? traits : {};
}

/** The values of `name.0`, `name.1` and so on, in that order and with the gaps closed. */
function indexedValues(body: Record<string, unknown>, name: string): unknown[] {
  return Object.keys(body)
    .filter((key) => key.startsWith(`${name}.`) && /^\d{1,9}$/.test(key.slice(name.length + 1)))
    .sort((a, b) => Number(a.slice(name.length + 1)) - Number(b.slice(name.length + 1)))
    .flatMap((key) => listed(body[key]).slice(0, 1));
}

function singleOf(leaf: Leaf, values: unknown[]): unknown {
  // A checkbox follows a hidden input that says "false".
  const value = leaf.field.type === "checkbox" ? values.at(-1) : values[0];
  return isBlank(value) ? undefined : converted(leaf, value);
}

function arrayOf(leaf: Leaf, values: unknown[], sent: unknown): unknown {
  // A UI that knows nothing of arrays shows one text input, and sends back the JSON that it was given.
  const whole = typeof sent === "string" && values.length === 1 ? parseJson(sent) : undefined;
  if (Array.isArray(whole)) return whole;
  const items = values.filter((value) => !isBlank(value)).map((value) => converted(leaf, value));
  return items.length > 0 || values.length === 0 ? items : undefined;
}

/** Text that is no value of the field's type stays text, for validation to refuse and the form to show again. */
function converted({ field, types }: Leaf, value: unknown): unknown {
  if (typeof value !== "string") return value;
  const text = value.trim();
  // A browser's input sends neither the seconds nor the offset that the format demands.
  const local = field.type === "datetime-local" && localDateTime.exec(text);
  if (local) return `${text}${local[1] ? "" : ":00"}Z`;
  if (types.includes("string")) return value;
  if (types.includes("number") || types.includes("integer")) {
    const number = decimal.test(text) ? Number(text) : Number.NaN;
    // Past this, a whole number would be stored with other digits than were typed.
    if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
  }
  if (types.includes("boolean")) {
    if (/^(?:true|t|1|on|yes)$/i.test(text)) return true;
    if (/^(?:false|f|0|off|no)$/i.test(text)) return false;
  }
  const parsed = parseJson(text);
  return typeof parsed === "object" && types.includes(jsonType(parsed)) ? parsed : value;
}

const isBlank = (value: unknown): boolean => typeof value === "string" && value.trim() === "";

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
