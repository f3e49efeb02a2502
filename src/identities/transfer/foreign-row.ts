import type { Clock } from "../../clock.ts";
import type { ProviderConfig } from "../../config/providers.ts";
import type { IdentitySchema, Schemas } from "../schema/schema.ts";
import { addressIn } from "./address-in.ts";
import { BadRow, refuse } from "./bad-row.ts";
import type { Columns, Target } from "./csv-columns.ts";
import type { DateOrder } from "./dates.ts";
import { mappedCells, withCells } from "./json-columns.ts";
import type { Ledger } from "./ledger.ts";
import type { Parts } from "./parts.ts";
import type { Account, Found, Row } from "./row.ts";
import { Entry } from "./systems/entry.ts";
import type { FirebaseKey } from "./systems/hashes.ts";
import { recordOfPerson } from "./systems/person-record.ts";
import type { Person, Situation, System } from "./systems/system.ts";
import type { From } from "./systems/table.ts";
import { createPlacer } from "./systems/traits.ts";

export interface Translating {
  schemaId: string;
  columns: Columns;
  dateOrder: DateOrder | undefined;
  from: From;
  realm: string | undefined;
  firebaseKey: FirebaseKey | undefined;
  providers: ProviderConfig[];
  mayLoseFactors: boolean;
}

export type Settings = Translating & { schemas: Schemas; now: Clock };

/** What one command keeps from file to file. */
export interface Memory {
  parts: Parts;
  ledger: Ledger;
}

/** What there is to say of one system's rows in one file. */
export interface Remarks {
  leftOut: Set<string>;
  /** By what such rows are called. */
  passedOver: Map<string, number>;
  /** How many were let in without their second factor. */
  unguarded: number;
  realms: Set<string>;
}

export const entryOf = ({ dateOrder }: Translating, row: Found, value = row.value) =>
  new Entry(value as Record<string, unknown>, { dateOrder, isCsv: row.system !== undefined });

export const situationOf = ({ now, realm: wantedRealm }: Settings, { realm }: Found): Situation => ({
  now: now(),
  realm,
  wantedRealm,
});

/** A field that fills a trait still means to its system what it did. */
const leavesSystem = (target: Target) =>
  target.kind === "skipped" || (target.kind === "own" && target.name.endsWith("password"));

/** The cells that `--map` takes, and the row as its system is to read it. */
export function mapped(settings: Translating, row: Found) {
  const { cells, rest } = mappedCells(settings.columns, row.value as Record<string, unknown>, leavesSystem);
  return { cells, entry: entryOf(settings, row, rest) };
}

type Mapped = ReturnType<typeof mapped>;

/** Turns another system's user into what the admin API takes. */
export function createForeignReader(settings: Settings, { parts, ledger }: Memory) {
  const schema = settings.schemas.find(settings.schemaId) as IdentitySchema;
  const place = createPlacer(schema);

  function read(account: Account, id: string | undefined, row: Found, { cells, entry }: Mapped, remarks: Remarks): Row {
    const { system } = account;
    const person = system.read(entry, {
      id,
      whole: settings.columns.hasMap ? entryOf(settings, row) : entry,
      firebaseKey: settings.firebaseKey,
      partsOf: (...keys) => parts.claim(system, keys),
    });
    const traitCells = cells.flatMap(({ target, text }) =>
      target.kind === "trait" ? [[target.field.name, text] as const] : [],
    );
    const { values, homeless } = place(person, new Map(traitCells));
    const traits = schema.decode(Object.fromEntries([...values].map(([{ name }, value]) => [name, value])));
    const isUnguarded = judgeFactors(account, person);
    if (ledger.wasRefused(account))
      refuse("An earlier row about this user was refused, and this one may lack what that says. Mend that row first.");
    if (isUnguarded) remarks.unguarded++;
    const isMapped = (name: string) =>
      cells.some((cell) => `.${name}.`.includes(`.${cell.name.replace(/^fields\./, "")}.`));
    const unread = entry.unread().filter((name) => !isMapped(name));
    const { lostFactors = [], authenticators = [], leftOut = [] } = person;
    const further = authenticators.length > 1 ? ["further authenticator apps"] : [];
    for (const name of [...lostFactors, ...further, ...homeless, ...leftOut, ...unread]) remarks.leftOut.add(name);
    if (row.realm?.name)
      remarks.realms.add(row.realm.name + (row.realm.isDisabled ? " (disabled, so its users are inactive)" : ""));
    const record = recordOfPerson(settings.providers, person, traits, id && account.ids[0], account.isBlocked);
    const address = [...person.emails, ...(person.phones ?? [])].find((one) => one.value)?.value ?? person.username;
    return { ...row, value: withCells(settings, cells, record), account, address };
  }

  /** Whether the account comes without its guard. Where one factor comes over, it stays guarded without the others. */
  function judgeFactors(account: Account, { lostFactors = [], authenticators = [], securityKeys = [] }: Person) {
    const isGuarded = authenticators.length + securityKeys.length > 0;
    ledger.noteFactors(account, lostFactors, isGuarded);
    const lost = isGuarded ? [] : (ledger.lostFactors(account) ?? lostFactors);
    if (lost.length > 0 && !settings.mayLoseFactors) {
      account.lacksFactor = true;
      refuse(
        `It has a second factor that cannot be made from this file (${lost.join(", ")}). Its password alone would open it, so one that another file has brought is taken out, unless it is in use. To accept this, add --allow-lost-factors.`,
      );
    }
    return lost.length > 0;
  }

  return (system: System, row: Found, fields: Mapped, remarks: Remarks): Row => {
    let account: Account | undefined;
    const result = refusing(row, () => {
      const [id, ...linked] = system.idsOf(fields.entry);
      const ids = [id, ...linked].filter((one) => one !== undefined);
      account = { system, ids, isBlocked: false };
      account = ledger.enter(system, ids, system.isBlocked(fields.entry, situationOf(settings, row)));
      return read(account, id, row, fields, remarks);
    });
    return "fault" in result ? { ...result, account } : result;
  };
}

export function refusing<Result>(row: Found, work: () => Result): Result | Row {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof BadRow)) throw error;
    return { line: row.line, item: row.item, address: addressIn(row.value), fault: error.message };
  }
}
