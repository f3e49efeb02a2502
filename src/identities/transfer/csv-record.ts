import { sameAddress } from "../../address/spellings.ts";
import { isoTime } from "../../clock.ts";
import { hashLikeness, lookalikeFault } from "../passwords/lookalikes.ts";
import { isRecord, valueAt, withValueAt } from "../schema/paths.ts";
import type { IdentitySchema, Schemas, TraitAddress, TraitField, Traits } from "../schema/schema.ts";
import { refuse } from "./bad-row.ts";
import { cellText, hashText, isNullWord, readFlag } from "./csv-cells.ts";
import { OWN_COLUMNS, type OwnColumn, type Target } from "./csv-columns.ts";
import { type DateOrder, readDate } from "./dates.ts";

export interface CsvSettings {
  schemas: Schemas;
  schemaId: string;
  dateOrder: DateOrder | undefined;
}

/** The names of a file's columns, and what stands between its cells. */
export interface Header {
  cells: string[];
  delimiter: string;
}

type Values = Partial<Record<OwnColumn, unknown>>;

/** A row of cells as the JSON that says the same. The cells are laid over `more_json`, or else over `base`. */
export function recordOfCells(
  settings: CsvSettings,
  header: Header,
  targets: Target[],
  cells: string[],
  base: unknown = {},
): unknown {
  const own: Values = {};
  const ofTraits = new Map<TraitField, Values>();
  const traitCells = new Map<TraitField, string>();
  for (const [index, target] of targets.entries()) {
    const cell = cells[index] ?? "";
    const text = cellText(cell);
    if (text === "" || target.kind === "skipped") continue;
    const column = header.cells[index] ?? "";
    if (target.kind === "trait") traitCells.set(target.field, traitText(settings, header, column, target.field, text));
    else if (!isNullWord(text)) {
      const value =
        target.name === "password" ? passwordOf(column, cell) : ownValue(settings, column, target.name, text);
      if (target.field) ofTraits.set(target.field, { ...ofTraits.get(target.field), [target.name]: value });
      else own[target.name] = value;
    }
  }

  const { more_json: more = base, verified, verified_at, password, hashed_password, ...plain } = own;
  if (!isRecord(more)) refuse("more_json must hold a JSON object.");
  const schema = settings.schemas.find(String(plain.schema_id ?? more.schema_id ?? settings.schemaId));
  const config = { password, hashed_password };
  const record = {
    ...((password ?? hashed_password) ? withValueAt(more, ["credentials", "password"], { config }) : more),
    ...plain,
  };
  // The rule for every record names an unknown schema.
  if (!schema) return { ...record, traits: more.traits ?? {} };
  const traits = traitsOfCells(schema, traitCells, more.traits);
  const entries = Array.isArray(more.verifiable_addresses) ? more.verifiable_addresses : [];
  const verdicts = verdictsOfCells(schema, traits, entries, { verified, verified_at }, ofTraits);
  // A record of Kratos v0.2, which `--map` may bring here, has no such key.
  if ("traits_schema_id" in more && verdicts.length === 0) return { ...record, traits };
  return { ...record, traits, verifiable_addresses: withVerdicts(entries, verdicts) };
}

export function traitsOfCells(schema: IdentitySchema, cells: Map<TraitField, string>, base?: unknown): Traits {
  const decoded = schema.decode(Object.fromEntries([...cells].map(([{ name }, text]) => [name, text])));
  let traits = isRecord(base) ? base : decoded;
  for (const { name, path } of cells.keys()) {
    const value = valueAt(decoded, path);
    if (value === undefined) refuse(`The schema "${schema.id}" has no ${name}.`);
    if (isRecord(base)) traits = withValueAt(traits, path, value);
  }
  return traits;
}

function traitText(
  settings: CsvSettings,
  header: Header,
  column: string,
  { type, repeated }: TraitField,
  text: string,
): string {
  if (repeated) return text;
  if (type === "checkbox") return String(readFlag(text) ?? text);
  if (type === "number") return numberText(column, inAscii(text), header.delimiter);
  if (type === "date") return dateOf(settings, column, text).day;
  const needsRewriting = type === "datetime-local" && !/^\d{4}-\d\d-\d\dT.*(?:Z|[+-]\d\d:\d\d)$/.test(text);
  return needsRewriting ? isoTime(dateOf(settings, column, text).time) : text;
}

/** Full-width digits and signs, and the typographic minus. Not all of NFKC, which would read 10² as 102. */
const inAscii = (number: string): string =>
  number.replace(/[＋-９]/g, (character) => character.normalize("NFKC")).replace("−", "-");

/** Where commas part the cells, a point is decimal. Elsewhere either mark may be, or may part the thousands. */
function numberText(column: string, text: string, delimiter: string): string {
  const mark = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/.exec(text)?.[1];
  if (mark && (mark === "," || delimiter !== ",")) {
    const [whole, fraction] = text.split(mark);
    refuse(`${column}: "${text}" can be read in two ways. Write ${whole}${fraction} or ${whole}.${fraction}0.`);
  }
  if (/^[+-]?\d+,\d+$/.test(text)) return text.replace(",", ".");
  // An export writes a null as JSON does.
  return text === "null" || !Number.isNaN(Number(text))
    ? text
    : refuse(`${column}: "${text}" is no number. Write it as 1234.5.`);
}

function passwordOf(column: string, cell: string): string {
  if (!hashLikeness(cell)) return cell;
  const name = column.trim();
  return refuse(lookalikeFault(cell, `The column "${name}"`, `Read it with --map "${name}=hashed_password".`));
}

function ownValue(settings: CsvSettings, column: string, name: OwnColumn, text: string): unknown {
  if (name === "hashed_password") return hashText(text);
  switch (OWN_COLUMNS[name]) {
    case "word":
      return text.toLowerCase();
    case "date":
      return isoTime(dateOf(settings, column, text).time);
    case "flag":
      return readFlag(text) ?? refuse(`${column}: "${text}" is neither true nor false.`);
    case "json":
      try {
        return JSON.parse(text);
      } catch {
        return refuse(`${column}: this is not valid JSON.`);
      }
    default:
      return text;
  }
}

function dateOf({ dateOrder }: CsvSettings, column: string, text: string) {
  const date = readDate(text, dateOrder);
  return date.ok ? date : refuse(`${column}: "${text}" ${date.problem}.`);
}

/** The address of which the `verified` column speaks: the only one, or else the only email address. */
export function mainAddress<Address extends Pick<TraitAddress, "via" | "verifiable">>(addresses: Address[]) {
  const verifiable = addresses.filter((address) => address.verifiable);
  const candidates = verifiable.length > 1 ? verifiable.filter(({ via }) => via === "email") : verifiable;
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** In an export, `verified` speaks of an address that the row held, or of what an edit has put in its place. */
function meantByVerified(addresses: TraitAddress[], entries: unknown[]): TraitAddress[] {
  const exported = mainAddress(
    entries
      .filter(isRecord)
      .map(({ via, value }) => ({ via: via as TraitAddress["via"], value: String(value), verifiable: true })),
  );
  if (!exported) return addresses;
  const same = addresses.filter(({ value }) => sameAddress(value, exported.value));
  return same.length > 0 ? same : addresses.filter(({ via }) => via === exported.via);
}

/** A date alone says that the address is verified. */
const saysVerified = ({ verified, verified_at }: Values) => verified ?? (verified_at === undefined ? undefined : true);

function verdictsOfCells(
  schema: IdentitySchema,
  traits: Traits,
  entries: unknown[],
  main: Values,
  ofTraits: Map<TraitField, Values>,
) {
  if (saysVerified(main) === undefined && ofTraits.size === 0) return [];
  const { addresses } = schema.marks(traits);
  const verdict = ({ via, value }: TraitAddress, values: Values) => ({
    via,
    value,
    verified: saysVerified(values),
    verified_at: values.verified_at,
  });
  const meant = meantByVerified(addresses, entries);
  const address = mainAddress(meant);
  if (!address && saysVerified(main) && meant.some(({ verifiable }) => verifiable)) {
    const example = addresses[0]?.paths[0]?.filter((step) => typeof step === "string").join(".");
    refuse(`"verified" could mean several of this row's addresses. Give each a column, such as ${example}_verified.`);
  }
  return [
    ...(address && saysVerified(main) !== undefined ? [verdict(address, main)] : []),
    ...[...ofTraits].flatMap(([field, values]) =>
      addresses
        .filter(({ paths }) => paths.some((path) => field.path.every((step, index) => step === path[index])))
        .map((one) => verdict(one, values)),
    ),
  ];
}

function withVerdicts(entries: unknown[], verdicts: { value: string }[]): unknown[] {
  const entryOf = (value: string) => entries.filter(isRecord).find((entry) => sameAddress(String(entry.value), value));
  // Of two entries for one address, the later counts.
  return [...entries, ...verdicts.map(({ value, ...verdict }) => ({ value, ...entryOf(value), ...verdict }))];
}
