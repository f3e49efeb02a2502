import { isRecord } from "../schema/paths.ts";
import {
  createForeignReader,
  entryOf,
  type Memory,
  mapped,
  type Remarks,
  refusing,
  type Settings,
  situationOf,
} from "./foreign-row.ts";
import { flatCells, mappedCells, withCells } from "./json-columns.ts";
import { FileFault, type Found, type Row } from "./row.ts";
import type { System } from "./systems/system.ts";
import { systemOf } from "./systems/table.ts";

const isOurs = (value: Record<string, unknown>) => "traits" in value || "create" in value;

/** A `part` is a row of a table that says more about users. Undefined for a row that is neither, or cannot be read. */
export function kindOf(settings: Settings, row: Row): "user" | "part" | undefined {
  if ("fault" in row || !isRecord(row.value)) return undefined;
  if (isOurs(row.value)) return "user";
  const kind = refusing(row, () => {
    const entry = entryOf(settings, row);
    const system = row.system ?? systemOf(settings, entry);
    if (system?.ownerOf?.(entry) !== undefined) return "part";
    return system?.passesOver?.(entry, situationOf(settings, row)) ? undefined : "user";
  });
  return typeof kind === "string" ? kind : undefined;
}

/** Turns the rows of one file into what the admin API takes, whichever system wrote them. */
export function createTranslator(settings: Settings, memory: Memory, file: string) {
  const { parts } = memory;
  const foreign = createForeignReader(settings, memory);
  const remarks = new Map<System, Remarks>();
  const waiting: [System, Found][] = [];
  let latest: System | undefined;
  let [hasUsers, hasParts, isDamaged] = [false, false, false];

  function remarksOn(system: System): Remarks {
    const known = remarks.get(system) ?? { leftOut: new Set(), passedOver: new Map(), unguarded: 0, realms: new Set() };
    remarks.set(system, known);
    return known;
  }

  function asOurs(row: Found, value: Record<string, unknown>): Row {
    hasUsers = true;
    if (!isOurs(value)) {
      const cells = flatCells(settings.columns, value);
      return cells ? { ...row, value: withCells(settings, cells) } : row;
    }
    const { cells, rest } = mappedCells(settings.columns, isRecord(value.create) ? value.create : value, () => true);
    return cells.length === 0 ? row : { ...row, value: withCells(settings, cells, rest) };
  }

  function asForeign(system: System, row: Found, mayWait = true): Row | undefined {
    latest = system;
    const { passedOver } = remarksOn(system);
    const fields = mapped(settings, row);
    const { entry } = fields;
    const owner = system.ownerOf?.(entry);
    if (owner !== undefined) {
      hasParts = true;
      return void parts.add(system, owner, entry, { file, line: row.line, item: row.item });
    }
    const kind = system.passesOver?.(entry, situationOf(settings, row));
    if (kind) {
      parts.discard(system, [entry.text("id")]);
      return void passedOver.set(kind, (passedOver.get(kind) ?? 0) + 1);
    }
    hasUsers = true;
    if ((system.ownerOf || system.isSplit) && parts.damaged.length > 0 && !settings.mayLoseFactors) {
      throw new FileFault(
        `Its users were not imported, as ${parts.damaged.join(", ")} was not read whole and may hold their second factors or bans. Mend that, or add --allow-lost-factors.`,
      );
    }
    if (mayWait && system.awaitsParts?.(entry, row.list)) return void waiting.push([system, row]);
    return foreign(system, row, fields, remarksOn(system));
  }

  function translated(row: Found): Row | undefined {
    const { value } = row;
    if (!isRecord(value)) return row;
    const system = row.system ?? (isOurs(value) ? undefined : systemOf(settings, entryOf(settings, row), latest));
    return system ? asForeign(system, row) : asOurs(row, value);
  }

  function warnOthers(): void {
    if (hasParts || !hasUsers || latest?.isSplit) parts.damaged.push(file);
  }

  return {
    remarks,
    isWaiting: () => waiting.length > 0,
    /** Nothing for a row that is no user, or that has to wait for the end of the file. */
    translate(row: Row): Row | undefined {
      const result = "fault" in row ? row : refusing(row, () => translated(row));
      if (result && "fault" in result && !result.account) isDamaged = true;
      return result;
    },
    /** For a file that cannot be read to its end. */
    abandon: warnOthers,
    /** The users who waited. None if a second factor could be in a row that was not read. */
    *rest(): Generator<Row> {
      if (isDamaged) warnOthers();
      if (isDamaged && !settings.mayLoseFactors) return;
      for (const [system, row] of waiting.splice(0)) {
        const user = asForeign(system, row, false);
        if (user) yield user;
      }
    },
  };
}

export type Translator = ReturnType<typeof createTranslator>;
