import { isRecord } from "../../schema/paths.ts";
import { refuse } from "../bad-row.ts";
import { folded, readFlag } from "../csv-cells.ts";
import { type DateOrder, readDate } from "../dates.ts";

interface Spelling {
  dateOrder?: DateOrder | undefined;
  isCsv?: boolean | undefined;
}

/**
 * A row of another system's export, from JSON or CSV alike. Case and punctuation do not count in a name, and of several
 * names the first with a value is read. It remembers what was read, so that the rest can be named.
 */
export class Entry {
  private readonly fields = new Map<string, { name: string; value: unknown; isRead: boolean }>();
  private readonly inner: Entry[] = [];

  constructor(
    row: Record<string, unknown>,
    readonly spelling: Spelling,
    private readonly prefix = "",
  ) {
    for (const [name, value] of Object.entries(row)) {
      const key = folded(name);
      // The `_id` of a document must not hide the `id` beside it, or the other way round.
      this.fields.set(this.fields.has(key) ? name : key, { name, value: unwrapped(value), isRead: false });
    }
  }

  /** Whether it has any of these fields, even an empty one. */
  has(...names: string[]): boolean {
    return names.some((name) => this.fields.has(folded(name)));
  }

  hasOnly(names: string[]): boolean {
    const known = names.map(folded);
    return [...this.fields.keys()].every((key) => known.includes(key));
  }

  /** Does not count as reading it. */
  peek(name: string): unknown {
    return this.fields.get(folded(name))?.value;
  }

  value(...names: string[]): unknown {
    const found = names.flatMap((name) => this.fields.get(folded(name)) ?? []);
    const value = found.find((field) => !isEmpty(field.value))?.value;
    for (const field of found) field.isRead ||= field.value === value;
    return value;
  }

  text(...names: string[]): string | undefined {
    const value = this.value(...names);
    // Keycloak keeps every attribute in a list.
    const one = Array.isArray(value) && value.length === 1 ? value[0] : value;
    if (typeof one === "object") refuse(`${this.nameOf(names)}: this must be text.`);
    if (typeof one === "number" && !Number.isSafeInteger(one))
      refuse(`${this.nameOf(names)}: put this number in quotes, or its last digits are lost.`);
    return one === undefined ? undefined : String(one).trim();
  }

  flag(...names: string[]): boolean {
    const text = this.text(...names) ?? "false";
    return readFlag(text) ?? refuse(`${this.nameOf(names)}: "${text}" is neither true nor false.`);
  }

  time(...names: string[]): number | undefined {
    const text = this.text(...names);
    if (text === undefined) return undefined;
    const date = readDate(text.replace(/^[A-Z][a-z]{2}, /, ""), this.spelling.dateOrder);
    return date.ok ? date.time : refuse(`${this.nameOf(names)}: "${text}" ${date.problem}.`);
  }

  /** An object or a list, which CSV and some JSON hold as text. */
  json(...names: string[]): unknown {
    const value = this.value(...names);
    try {
      return typeof value === "string" ? JSON.parse(value) : value;
    } catch {
      return refuse(`${this.nameOf(names)}: this is not valid JSON.`);
    }
  }

  /** The object in a field. What is not read of it does not count as left out. */
  object(...names: string[]): Entry {
    return this.entryOf(this.json(...names) ?? {}, names);
  }

  /** The same, where it does count, but for the fields that were `readElsewhere`. */
  within(names: string[], prefix = `${this.nameOf(names)}.`, readElsewhere: string[] = []): Entry {
    const entry = this.entryOf(this.json(...names) ?? {}, names, prefix);
    for (const field of readElsewhere.flatMap((name) => entry.fields.get(folded(name)) ?? [])) field.isRead = true;
    this.inner.push(entry);
    return entry;
  }

  /** The objects in a list. A join that found nothing leaves a null there. */
  objects(...names: string[]): Entry[] {
    return [this.json(...names) ?? []].flat().flatMap((item) => (item === null ? [] : this.entryOf(item, names)));
  }

  /** The fields that have a value, and that nothing has read. */
  unread(): string[] {
    const own = [...this.fields.values()].filter(({ value, isRead }) => !isRead && !isEmpty(value));
    return [...own.map(({ name }) => this.prefix + name), ...this.inner.flatMap((entry) => entry.unread())];
  }

  isUnread(name: string): boolean {
    const field = this.fields.get(folded(name));
    return field !== undefined && !field.isRead && !isEmpty(field.value);
  }

  /** As the file spells it. */
  nameOf(names: string[]): string {
    const found = names.flatMap((name) => this.fields.get(folded(name)) ?? []);
    return this.prefix + ((found.find(({ value }) => !isEmpty(value)) ?? found[0])?.name ?? names[0]);
  }

  private entryOf(value: unknown, names: string[], prefix = `${this.nameOf(names)}.`): Entry {
    return isRecord(value)
      ? new Entry(value, this.spelling, prefix)
      : refuse(`${this.nameOf(names)}: this is no object.`);
  }
}

function isEmpty(value: unknown): boolean {
  if (typeof value === "string") return /^\s*(?:\{\}|\[\])?$/.test(value);
  return value === undefined || value === null || (typeof value === "object" && Object.keys(value).length === 0);
}

/** MongoDB's tools write an id as `{"$oid": …}`, and a time as `{"$date": …}`. */
function unwrapped(value: unknown): unknown {
  const inside = isRecord(value) ? (value.$oid ?? value.$date ?? value.$numberLong) : undefined;
  return inside === undefined ? value : unwrapped(inside);
}
