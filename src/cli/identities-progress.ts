const REDRAW_EVERY = 100;
/** For a job whose output goes to a log. */
const LOG_EVERY = 30_000;
const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[2K";

export interface Progress {
  /** `fraction` is undefined when the end is not known. */
  show(fraction: number | undefined, label: string): void;
  /** Prints a line that stays, above the bar. */
  say(line: string): void;
  clear(): void;
}

export const counted = (count: number): string => count.toLocaleString("en");

/** A bar on standard error where that is a terminal, and otherwise a line now and then. */
export function createProgress(wanted = true): Progress {
  const { stderr } = process;
  const visible = wanted && stderr.isTTY && process.env.TERM !== "dumb";
  let drawnAt: number | undefined;
  let loggedAt = performance.now();

  function clear(): void {
    if (drawnAt !== undefined) stderr.write(CLEAR_LINE);
    drawnAt = undefined;
  }

  return {
    show(fraction, label) {
      if (wanted && !visible && performance.now() - loggedAt >= LOG_EVERY) {
        loggedAt = performance.now();
        console.error(`${label} so far.`);
      }
      if (!visible || (drawnAt !== undefined && performance.now() - drawnAt < REDRAW_EVERY)) return;
      drawnAt = performance.now();
      const line = fraction === undefined ? label : `${bar(Math.min(fraction, 1))}  ${label}`;
      // A line that wraps could not be drawn over.
      stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1));
    },
    say(line) {
      clear();
      // It may quote a file, whose control characters must not drive the terminal.
      console.error(line.replace(/\p{Cc}/gu, " "));
    },
    clear,
  };
}

function bar(fraction: number): string {
  const filled = "█".repeat(Math.floor(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
  return `${filled} ${String(Math.floor(fraction * 100)).padStart(3)}%`;
}
