import { createHash } from "node:crypto";
import { createWriteStream, mkdtempSync, rmSync, statSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { BUILT, timeImport } from "./support/timed-import.ts";

// Times the built `countersign identities import` on generated files, each into an empty database.

const { values } = parseArgs({
  options: {
    rows: { type: "string", default: "100000,1000000" },
    format: { type: "string", default: "jsonl" },
    /** An empty database to use instead of SQLite, for one size. */
    dsn: { type: "string" },
    main: { type: "string", default: BUILT },
  },
});

const MEBIBYTE = 2 ** 20;
const VERIFIED_AT = "2024-03-01T09:30:00Z";

/** Addresses come in no order and there are no ids, which is the hard case for the indexes. */
function person(number: number) {
  const noise = createHash("sha512").update(String(number)).digest();
  const base64 = (from: number, to: number) => noise.toString("base64", from, to).replaceAll("=", "");
  return {
    email: `${noise.toString("hex", 48, 52)}.${number}@example.com`,
    hash: `$argon2id$v=19$m=19456,t=2,p=1$${base64(0, 16)}$${base64(16, 48)}`,
  };
}

function json(number: number): string {
  const { email, hash } = person(number);
  return JSON.stringify({
    traits: { email },
    verifiable_addresses: [{ via: "email", value: email, verified: true, verified_at: VERIFIED_AT }],
    credentials: { password: { config: { hashed_password: hash } } },
  });
}

function* lines(format: string, rows: number): Generator<string> {
  if (format === "csv") yield "email,verified,verified_at,hashed_password\n";
  for (let number = 0; number < rows; number++) {
    if (format === "csv") {
      const { email, hash } = person(number);
      yield `${email},true,${VERIFIED_AT},"${hash}"\n`;
    } else yield format === "json" ? `${number === 0 ? "[" : ","}${json(number)}\n` : `${json(number)}\n`;
  }
  if (format === "json") yield "]\n";
}

async function measure(folder: string, rows: number) {
  const file = join(folder, `people.${values.format}`);
  await pipeline(lines(values.format, rows), createWriteStream(file));
  const dsn = values.dsn ?? `sqlite://${join(folder, "bench.sqlite")}`;
  const usage = await timeImport(values.main, [file], {
    cwd: folder,
    dsn,
    expected: `${rows.toLocaleString("en")} imported`,
  });
  return { rows, "file MiB": Math.round(statSync(file).size / MEBIBYTE), ...usage };
}

const results = [];
for (const rows of values.rows.split(",").map(Number)) {
  const folder = mkdtempSync(join(tmpdir(), "countersign-bench-"));
  try {
    results.push(await measure(folder, rows));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
console.log(`${values.format}, Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
console.table(results);
