/** Where something stands in a template's source. */
export interface Place {
  file: string;
  source: string;
  offset: number;
}

/** A mistake in a template, found while compiling or rendering it. Lines and columns count from 1. */
export class TemplateError extends Error {
  override readonly name = "TemplateError";
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly reason: string;

  constructor({ file, source, offset }: Place, complaint: string) {
    // It may quote a word of any length.
    const reason = complaint.replace(/(\S{100})\S+/g, "$1…");
    const lines = source.slice(0, offset).split(/\r\n?|\n/);
    const column = [...(lines.at(-1) ?? "")].length + 1;
    super(`${file}:${lines.length}:${column}: ${reason}`);
    this.file = file;
    this.line = lines.length;
    this.column = column;
    this.reason = reason;
  }
}
