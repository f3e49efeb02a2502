import type { Clock } from "../../clock.ts";
import type { ProviderConfig } from "../../config/providers.ts";
import { isRecord } from "../schema/paths.ts";
import type { IdentitySchema, Schemas } from "../schema/schema.ts";
import { BadRow, refuse } from "./bad-row.ts";
import type { Columns, Target } from "./csv-columns.ts";
import type { DateOrder } from "./dates.ts";
import { flatCells, mappedCells, withCells } from "./json-columns.ts";
import type { Parts } from "./parts.ts";
import type { Found, Row } from "./row.ts";
import { Entry } from "./systems/entry.ts";
import type { FirebaseKey } from "./systems/hashes.ts";
import { recordOfPerson } from "./systems/person-record.ts";
import type { Person, System } from "./systems/system.ts";
import { systemOf } from "./systems/table.ts";
import { createPlacer } from "./systems/traits.ts";

interface Needs {
  schemas: Schemas;
  now: Clock;
}

export interface Translating {
  schemaId: string;
  columns: Columns;
  dateOrder: DateOrder | undefined;
  /** The system that `--from` names. */
  from: System | undefined;
  firebaseKey: FirebaseKey | undefined;
  providers: ProviderConfig[];
  mayLoseFactors: boolean;
}

/** What there is to say of one system's rows in one file. */
export interface Remarks {
  leftOut: Set<string>;
  /** By what such rows are called. */
  passedOver: Map<string, number>;
  /** How many were let in without their second factor. */
  unguarded: number;
}

const isOurs = (value: Record<string, unknown>) => "traits" in value || "create" in value;

const entryOf = ({ dateOrder }: Translating, row: Found, value = row.value) =>
  new Entry(value as Record<string, unknown>, { dateOrder, isCsv: row.system !== undefined });

/** Whether the row is of a table that says more about users. */
export function isPart(settings: Translating, row: Row): boolean {
  if ("fault" in row || !isRecord(row.value) || isOurs(row.value)) return false;
  const entry = entryOf(settings, row);
  return (row.system ?? systemOf(settings, entry))?.ownerOf?.(entry) !== undefined;
}

/** A field that fills a trait still means to its system what it did. */
const leavesSystem = (target: Target) =>
  target.kind === "skipped" || (target.kind === "own" && target.name.endsWith("password"));

/** Turns the rows of one file into what the admin API takes, whichever system wrote them. */
export function createTranslator(needs: Needs, given: Translating, parts: Parts, file: string) {
  const settings = { ...given, schemas: needs.schemas };
  const schema = needs.schemas.find(settings.schemaId) as IdentitySchema;
  const place = createPlacer(schema);
  const remarks = new Map<System, Remarks>();
  const waiting: [System, Found][] = [];
  /** A row that has too few fields to be recognised is of the same system as the one before. */
  let latest: System | undefined;

  function remarksOn(system: System): Remarks {
    const known = remarks.get(system) ?? { leftOut: new Set(), passedOver: new Map(), unguarded: 0 };
    remarks.set(system, known);
    return known;
  }

  const mapped = ({ value }: Found) => mappedCells(settings.columns, value as Record<string, unknown>, leavesSystem);

  function foreign(system: System, row: Found): Row {
    const { cells, rest } = mapped(row);
    const entry = entryOf(settings, row, rest);
    // What it looks at is not left out.
    system.passesOver?.(entry);
    const partsOf = (...keys: (string | undefined)[]) => parts.of(system, keys);
    const person = system.read(entry, { now: needs.now(), firebaseKey: settings.firebaseKey, partsOf });
    const traitCells = cells.flatMap(({ target, text }) =>
      target.kind === "trait" ? [[target.field.name, text] as const] : [],
    );
    const { values, homeless } = place(person, new Map(traitCells));
    const traits = schema.decode(Object.fromEntries([...values].map(([{ name }, value]) => [name, value])));
    const lost = lostFactorsOf(system, person);
    const isMapped = (name: string) =>
      cells.some((cell) => `.${name}.`.includes(`.${cell.name.replace(/^fields\./, "")}.`));
    const unread = entry.unread().filter((name) => !isMapped(name));
    for (const name of [...lost, ...homeless, ...(person.leftOut ?? []), ...unread])
      remarksOn(system).leftOut.add(name);
    const value = withCells(settings, cells, recordOfPerson(settings.providers, person, traits));
    const address = [...person.emails, ...(person.phones ?? [])].find((one) => one.value)?.value ?? person.username;
    return { ...row, value, isForeign: true, address };
  }

  /** Where one factor comes over, the account stays guarded without the others. */
  function lostFactorsOf(system: System, { id, lostFactors = [], authenticators = [], securityKeys = [] }: Person) {
    const isGuarded = authenticators.length + securityKeys.length > 0;
    const lost = parts.lostFactors(system, id, lostFactors, isGuarded);
    if (lost.length > 0 && !settings.mayLoseFactors) {
      refuse(
        `It has a second factor that cannot be made from this file (${lost.join(", ")}). Its password alone would open it, and does if an earlier file has brought that. To accept this, add --allow-lost-factors.`,
      );
    }
    if (lost.length > 0) remarksOn(system).unguarded++;
    return authenticators.length > 1 ? [...lostFactors, "further authenticator apps"] : lostFactors;
  }

  function translated(row: Found): Row | undefined {
    const { value } = row;
    if (!isRecord(value)) return row;
    if (isOurs(value) && !row.system) {
      const { cells, rest } = mappedCells(settings.columns, isRecord(value.create) ? value.create : value, () => true);
      return cells.length === 0 ? row : { ...row, value: withCells(settings, cells, rest) };
    }
    const entry = entryOf(settings, row);
    const system = row.system ?? (latest?.recognises(entry) ? latest : (systemOf(settings, entry) ?? latest));
    if (!system) {
      const cells = flatCells(settings.columns, value);
      return cells ? { ...row, value: withCells(settings, cells) } : row;
    }
    latest = system;
    const { passedOver } = remarksOn(system);
    const owner = system.ownerOf?.(entry);
    if (owner !== undefined)
      return void parts.add(system, owner, entryOf(settings, row, mapped(row).rest), {
        file,
        line: row.line,
        item: row.item,
      });
    const kind = system.passesOver?.(entry);
    if (kind) {
      parts.of(system, [entry.text("id")]);
      return void passedOver.set(kind, (passedOver.get(kind) ?? 0) + 1);
    }
    return system.awaitsParts?.(entry, row.list) ? void waiting.push([system, row]) : foreign(system, row);
  }

  return {
    remarks,
    isWaiting: () => waiting.length > 0,
    /** Nothing for a row that is no user, or that has to wait for the end of the file. */
    translate: (row: Row): Row | undefined => ("fault" in row ? row : refusing(row, () => translated(row))),
    /** For a file that was read to its end. Otherwise a second factor could be in the part that is missing. */
    *rest(): Generator<Row> {
      for (const [system, row] of waiting.splice(0)) yield refusing(row, () => foreign(system, row));
    },
  };
}

export type Translator = ReturnType<typeof createTranslator>;

function refusing<Result>(row: Found, work: () => Result): Result | Row {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof BadRow)) throw error;
    return { line: row.line, item: row.item, address: addressIn(row.value), fault: error.message };
  }
}

/** The first email address or phone number in a row's traits or fields. No secret is looked at. */
export function addressIn(value: unknown): string | undefined {
  if (!isRecord(value)) return undefined;
  if (isRecord(value.create ?? value.fields)) return addressIn(value.create ?? value.fields);
  const own = isRecord(value.traits) ? value.traits : value;
  const named = Object.entries(own).filter(([key]) => own !== value || /mail|phone/i.test(key));
  const texts = named.flatMap(([, field]) => shallowTexts(field));
  return texts.find((text) => /^\S{1,64}@\S{1,200}$/.test(text)) ?? texts.find((text) => /^\+[\d ]{6,20}$/.test(text));
}

const shallowTexts = (value: unknown, levels = 3): string[] =>
  typeof value === "object" && levels > 0
    ? Object.values(value ?? {}).flatMap((part) => shallowTexts(part, levels - 1))
    : [value].filter((text) => typeof text === "string");
