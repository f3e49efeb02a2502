import type { Realm, System } from "./systems/system.ts";

/** Where a row begins. `item` counts the file's rows, and is set where the line does not tell them apart. */
export interface Place {
  line: number;
  item?: number | undefined;
  /** Whom the row is about, where that helps to find it. */
  address?: string | undefined;
}

export interface Found extends Place {
  size: number;
  value: unknown;
  /** The key of the JSON list that holds it. */
  list?: string | undefined;
  /** Its value has the cells of this system's CSV, by the names of their columns. */
  system?: System;
  realm?: Realm | undefined;
}

/** Whom another system's row is about, which is known even if the row is refused. */
export interface Account {
  system: System;
  /** The first is the `external_id`. */
  ids: string[];
  isBlocked: boolean;
  /** It is refused for a second factor that cannot come over. */
  lacksFactor?: boolean;
}

/** One identity as a file has it, or why that stretch of the file is none. */
export type Row = (Found | (Place & { fault: string })) & { account?: Account };

/** The rest of the file cannot be read. What came before it stands. */
export class FileFault extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

/** Stands in the decoded text for bytes that are no character, so that only their row is refused. */
export const UNDECODABLE = "\0";

export const undecodable = (line: number): Row => ({
  line,
  fault: "It holds bytes that are not text in the file's encoding. Save the file as UTF-8, or name its --encoding.",
});
