/** One identity as a file has it, or why that stretch of the file is none. `line` is where it begins. */
export type Row = { line: number; size: number; value: unknown } | { line: number; fault: string };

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
