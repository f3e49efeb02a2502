import { isRecord } from "../schema/paths.ts";
import { refuse } from "./bad-row.ts";
import type { Columns, Target } from "./csv-columns.ts";
import { type CsvSettings, recordOfCells } from "./csv-record.ts";

// The fields of a JSON object, read as the columns of CSV are: for `--map`, and for objects that have no `traits`.

export interface Cell {
  name: string;
  target: Target;
  text: string;
}

/** The fields inside these go by their own names too. */
const HOLDERS = ["traits", "fields"];

function cellOf(name: string, target: Target, value: unknown): Cell {
  const isSingle = target.kind === "trait" && !target.field.repeated && Array.isArray(value) && value.length === 1;
  const one = isSingle ? value[0] : value;
  return { name, target, text: typeof one === "string" ? one : one === null ? "" : JSON.stringify(one) };
}

/** The fields that `--map` names, at any depth, and the object without those that `leaves` it. */
export function mappedCells(columns: Columns, whole: Record<string, unknown>, leaves: (target: Target) => boolean) {
  const cells: Cell[] = [];
  function without(object: Record<string, unknown>, path: string[]): Record<string, unknown> {
    const kept = Object.entries(object).flatMap(([key, value]) => {
      const name = [...path, key].join(".");
      const inHolder = HOLDERS.includes(path[0] ?? "") ? columns.mapped([...path.slice(1), key].join(".")) : undefined;
      const target = columns.mapped(name) ?? inHolder;
      if (!target) return [[key, isRecord(value) && path.length < 4 ? without(value, [...path, key]) : value]];
      cells.push(cellOf(name, target, value));
      return leaves(target) ? [] : [[key, value]];
    });
    return Object.fromEntries(kept);
  }
  const rest = columns.hasMap ? without(whole, []) : whole;
  return { cells, rest };
}

/** Undefined if no field of it is a trait. */
export function flatCells(columns: Columns, whole: Record<string, unknown>): Cell[] | undefined {
  const flat = (object: Record<string, unknown>, path: string[]): [string, unknown][] =>
    Object.entries(object).flatMap(([key, value]) => {
      const name = [...path, key].join(".");
      const opens = isRecord(value) && path.length < 4 && columns.meanings(name).length === 0;
      return opens ? flat(value, [...path, key]) : [[name, value]];
    });
  const fields = flat(whole, []);
  if (!fields.some(([name]) => columns.meanings(name).some(({ kind }) => kind === "trait"))) return undefined;
  const targets = columns.read(fields.map(([name]) => name));
  if (typeof targets === "string") return refuse(targets);
  return fields.map(([name, value], index) => cellOf(name, targets[index] ?? { kind: "skipped" }, value));
}

/** The record with these cells laid over it. */
export function withCells(settings: CsvSettings, cells: Cell[], record?: Record<string, unknown>): unknown {
  if (cells.every(({ target }) => target.kind === "skipped")) return record;
  const header = { cells: cells.map(({ name }) => name), delimiter: "," };
  const [targets, texts] = [cells.map(({ target }) => target), cells.map(({ text }) => text)];
  return recordOfCells(settings, header, targets, texts, record);
}
