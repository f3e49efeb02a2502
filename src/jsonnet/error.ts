/** Where something stands in a program's source. */
interface Place {
  file: string;
  source: string;
  offset: number;
}

/** A mistake in a program, found while compiling or evaluating it. Lines and columns count from 1. */
export class JsonnetError extends Error {
  override readonly name = "JsonnetError";
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly reason: string;
  /** The whole text of the program's own `error`, or of the message of its `assert`, which is short for one. */
  readonly raised: string | undefined;

  constructor({ file, source, offset }: Place, reason: string, raised?: string) {
    const lines = source.slice(0, offset).split("\n");
    const column = [...(lines.at(-1) ?? "")].length + 1;
    super(`${file}:${lines.length}:${column}: ${reason}`);
    this.file = file;
    this.line = lines.length;
    this.column = column;
    this.reason = reason;
    this.raised = raised;
  }
}

/** Becomes a `JsonnetError` on the way out. One thrown without an offset gets that of the nearest expression. */
export class Failure extends Error {
  offset: number | undefined;
  readonly raised: string | undefined;

  constructor(reason: string, offset?: number, raised?: string) {
    super(reason);
    this.offset = offset;
    this.raised = raised;
  }
}

export function fail(reason: string, offset?: number): never {
  throw new Failure(reason, offset);
}

export function raise(text: string, offset: number): never {
  throw new Failure(clip(text, 200), offset, text);
}

export function located(error: unknown, offset: number | undefined): unknown {
  if (error instanceof Failure) error.offset ??= offset;
  return error;
}

/** Reasons are logged, and the text may be a user's: it is kept short and on one line. */
export function clip(text: string, most = 40): string {
  const start = text.length > most ? `${text.slice(0, most)}…` : text;
  return start.replace(/[\p{Cc}\p{Cs}\u2028\u2029]/gu, " ");
}

export const quote = (text: string): string => `"${clip(text)}"`;
