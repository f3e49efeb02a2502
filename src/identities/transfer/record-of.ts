import { isoTime } from "../../clock.ts";
import { type Invalid, invalid } from "../admin/admit.ts";
import { exportedShape, type IdentityRecord, shapeFault, v02Shape } from "../admin/record.ts";
import { valueAt, withValueAt } from "../schema/paths.ts";
import { type DateOrder, readDate } from "./dates.ts";

/** The API takes a time in one form. A file may have it as its database wrote it. */
export function recordOf(
  given: Record<string, unknown>,
  dateOrder: DateOrder | undefined,
): { ok: true; record: IdentityRecord } | Invalid {
  const shape = "traits_schema_id" in given ? v02Shape : exportedShape;
  let parsed = shape.safeParse(given);
  if (!parsed.success) {
    let mended = given;
    for (const issue of parsed.error.issues) {
      const path = issue.path.filter((step) => typeof step !== "symbol");
      if (!/_at$/.test(String(path.at(-1)))) continue;
      const value = valueAt(given, path);
      const text = typeof value === "string" ? value.trim() : JSON.stringify(value);
      const date = readDate(text, dateOrder);
      if (!date.ok) return invalid(`${path.join(".")}: "${text}" ${date.problem}.`);
      mended = withValueAt(mended, path, isoTime(date.time));
    }
    parsed = shape.safeParse(mended);
  }
  return parsed.success ? { ok: true, record: parsed.data } : invalid(shapeFault(parsed.error));
}
