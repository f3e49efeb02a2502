import { type DestinationStream, type Logger, pino } from "pino";

/** No line holds a code, token, password or whole address. `maskAddress` gives what may be logged of one. */
export type Log = Logger;

interface LogSettings {
  level: string;
  format: "json" | "text";
}

export function createLog({ level, format }: LogSettings, output: DestinationStream = process.stderr): Log {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // A driver's error carries the values of the statement that failed.
      serializers: { err: (error: Error) => error?.stack ?? String(error) },
    },
    format === "json" ? output : { write: (line) => output.write(asText(line)) },
  );
}

/** Values stay JSON, so that none can begin a line of its own. */
function asText(line: string): string {
  const { time, level, msg, ...fields } = JSON.parse(line) as Record<string, unknown>;
  const pairs = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  return `${time} ${String(level).toUpperCase().padEnd(5)} ${String(msg).replace(/\p{Cc}+/gu, " ")}${pairs.join("")}\n`;
}
