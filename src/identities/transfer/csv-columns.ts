import type { Schemas, TraitField } from "../schema/schema.ts";
import { cellText, folded } from "./csv-cells.ts";

/** The columns that are no trait, and how each one's cells are read. */
export const OWN_COLUMNS = {
  id: "text",
  schema_id: "text",
  state: "word",
  verified: "flag",
  verified_at: "date",
  ever_verified: "flag",
  hashed_password: "text",
  password: "verbatim",
  external_id: "text",
  metadata_public: "json",
  metadata_admin: "json",
  created_at: "date",
  updated_at: "date",
  state_changed_at: "date",
  more_json: "json",
} as const;

export type OwnColumn = keyof typeof OWN_COLUMNS;

export type Target =
  | { kind: "trait"; field: TraitField }
  /** With a `field`, it is that trait's `verified` or `verified_at`. */
  | { kind: "own"; name: OwnColumn; field?: TraitField }
  | { kind: "skipped" };

/** Every schema's fields, each name once. */
export const fieldsOf = ({ all }: Schemas): TraitField[] => [
  ...new Map(all.flatMap(({ fields }) => fields.map((field) => [field.name, field] as const))).values(),
];

const isOwn = (name: string): name is OwnColumn => Object.hasOwn(OWN_COLUMNS, name);

export interface Columns {
  /** What a name could mean: nothing, one thing, or several. */
  meanings(name: string): Target[];
  hasMap: boolean;
  /** What `--map` makes of a name. */
  mapped(name: string): Target | undefined;
  /** A target for each cell of the header, or what is wrong with it. */
  read(header: string[]): Target[] | string;
}

/** `map` holds `column=target` pairs. Resolves to what is wrong with one of them, if anything is. */
export function createColumns(schemas: Schemas, map: string[]): Columns | string {
  const fields = fieldsOf(schemas);
  const traitNames = fields.map(({ name }) => name).join(", ");
  const names = new Map<string, Target[]>();
  const know = (target: Target, ...spellings: string[]) => {
    for (const name of new Set(spellings.map(folded))) names.set(name, [...(names.get(name) ?? []), target]);
  };
  for (const name of Object.keys(OWN_COLUMNS).filter(isOwn)) know({ kind: "own", name }, name);
  know({ kind: "own", name: "hashed_password" }, "password_hash");
  for (const field of fields) know({ kind: "trait", field }, field.name, field.path.join("."));
  for (const field of fields) {
    if (field.title && !names.has(folded(field.title))) know({ kind: "trait", field }, field.title);
    for (const name of field.via ? (["verified", "verified_at"] as const) : []) {
      const spelling = `${field.path.join(".")}_${name}`;
      if (!names.has(folded(spelling))) know({ kind: "own", name, field }, spelling, `traits.${spelling}`);
    }
  }

  function unmapped(name: string): Target[] {
    const field = fields.find((one) => one.name === name);
    return field ? [{ kind: "trait", field }] : (names.get(folded(name)) ?? []);
  }

  const mapped = new Map<string, Target>();
  for (const pair of map) {
    const [, column, to] = /^(.+)=(.*)$/s.exec(pair) ?? [];
    if (column === undefined || to === undefined) return `--map ${pair} must be written as column=trait.`;
    const [target] = to === "" ? [{ kind: "skipped" as const }] : unmapped(to);
    if (!target) return `--map ${pair} names no trait. There are ${traitNames}.`;
    mapped.set(folded(column) || column, target);
  }

  const mappedTo = (name: string) => mapped.get(folded(name) || name);

  function meanings(name: string): Target[] {
    const target = mappedTo(name);
    return target ? [target] : unmapped(name);
  }

  function read(cells: string[]): Target[] | string {
    const header = cells.map(cellText);
    const unknown = header.filter((name) => name !== "" && meanings(name).length === 0);
    if (unknown.length > 0) {
      const [first] = unknown;
      return (
        `No trait matches ${unknown.length > 1 ? "the columns" : "the column"} "${unknown.join('", "')}". ` +
        `Leave a column out with --map "${first}=", or put one of these after the "=": ${traitNames}.`
      );
    }
    const targets: Target[] = [];
    const seen = new Map<string, string>();
    for (const name of header) {
      // A trait that has a column under its full name is not meant by a shorter one.
      const [target = { kind: "skipped" }, other] = meanings(name).filter(
        (one, _, all) => all.length === 1 || one.kind !== "trait" || !header.includes(one.field.name),
      );
      if (other) return `The column "${name}" could be ${nameOf(target)} or ${nameOf(other)}. Say which with --map.`;
      const earlier = seen.get(nameOf(target));
      if (earlier) return `The columns "${earlier}" and "${name}" both mean ${nameOf(target)}. Remove or rename one.`;
      if (target.kind !== "skipped") seen.set(nameOf(target), name);
      targets.push(target);
    }
    return targets;
  }
  return { meanings, hasMap: mapped.size > 0, mapped: mappedTo, read };
}

function nameOf(target: Target): string {
  if (target.kind === "trait") return target.field.name;
  if (target.kind === "skipped") return "nothing";
  return target.field ? `${target.field.name}_${target.name}` : target.name;
}
