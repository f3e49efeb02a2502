import { type DestinationStream, type Logger, pino } from "pino";

/** No line holds a code, token, password or whole address. `maskAddress` gives what may be logged of one. */
export type Log = Logger;

interface LogSettings {
  level: string;
  format: "json" | "text";
}

let unwritten = "";

function writeOut(): void {
  if (unwritten) process.stderr.write(unwritten);
  unwritten = "";
}
process.on("exit", writeOut);

/** The lines of one turn of the event loop share a system call. */
const standardError: DestinationStream = {
  write(line) {
    if (!unwritten) setImmediate(writeOut);
    unwritten += line;
  },
};

export function createLog({ level, format }: LogSettings, output: DestinationStream = standardError): Log {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // A driver's error carries the values of the statement that failed.
      serializers: { err: (error: Error) => error?.stack ?? String(error) },
    },
    { write: (line) => output.write(escaped(format === "json" ? line : asText(line))) },
  );
}

/** Values stay JSON, so that none can begin a line of its own. */
function asText(line: string): string {
  const { time, level, msg, ...fields } = JSON.parse(line) as Record<string, unknown>;
  const pairs = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  return `${time} ${String(level).toUpperCase().padEnd(5)} ${String(msg).replace(/\p{Cc}+/gu, " ")}${pairs.join("")}\n`;
}

/** JSON lets these through, though some viewers break the line at them, obey them, or turn the text around. */
const UNRULY = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

const escaped = (line: string): string =>
  line.replace(UNRULY, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
