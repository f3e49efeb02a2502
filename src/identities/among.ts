import { type RawBuilder, sql } from "kysely";
import type { Engine } from "../store/store.ts";

/** The right side of an `in`, from one parameter that holds a JSON array of strings: one statement for any number. */
export function among(json: string, engine: Engine): RawBuilder<string> {
  return engine === "sqlite"
    ? sql`(select value from json_each(${json}))`
    : sql`(select json_array_elements_text(${json}::json))`;
}
