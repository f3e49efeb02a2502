import { createReadStream } from "node:fs";
import { access, constants, stat } from "node:fs/promises";
import type { Config } from "../config/config.ts";
import type { Services } from "../http/context.ts";
import { createColumns } from "../identities/transfer/csv-columns.ts";
import { type Destination, intoDatabase, intoRehearsal } from "../identities/transfer/destination.ts";
import { formatOf } from "../identities/transfer/formats.ts";
import { importFile, type Listener, type Reading } from "../identities/transfer/import.ts";
import { FileFault } from "../identities/transfer/row.ts";
import { isEncoding } from "../identities/transfer/text.ts";
import { SetupError } from "../setup-error.ts";
import { watchingFactors } from "./identities-import-factors.ts";
import { inviting } from "./identities-invite.ts";
import { counted, createProgress } from "./identities-progress.ts";
import { openToImport } from "./identities-store.ts";

interface ImportOptions {
  format?: string;
  map?: string[];
  schema?: string;
  encoding?: string;
  dateOrder?: string;
  dryRun?: boolean;
  invite?: boolean;
}

interface Source {
  name: string;
  size: number | undefined;
  reading: Reading;
  open(): AsyncIterable<Buffer>;
}

export async function importIdentities(config: Config, files: string[], options: ImportOptions): Promise<void> {
  const services = await openToImport(config, options);
  let destination: Destination | undefined;
  try {
    const sources: Source[] = [];
    for (const file of files) sources.push(await sourceOf(file, readingOf(services, file, options)));
    const invitations = options.invite ? inviting(services, options) : undefined;
    destination = options.dryRun ? await intoRehearsal(services) : intoDatabase(services);
    const factors = watchingFactors(config);
    const { added, present, refused, unread } = await importAll(
      services,
      sources,
      factors.after(invitations?.after(destination) ?? destination),
    );
    console.log(
      [
        options.dryRun ? "Dry run, nothing was written. " : "",
        `${counted(added)} imported, ${counted(present)} already there, ${counted(refused)} refused.`,
        unread > 0 ? ` ${unread === 1 ? "1 file was" : `${unread} files were`} not read to the end.` : "",
        invitations?.summary() ?? "",
      ].join(""),
    );
    for (const warning of factors.warnings()) console.log(warning);
    if (refused + unread > 0) process.exitCode = 1;
  } finally {
    await destination?.close();
    await services.store.close();
  }
}

function readingOf({ schemas }: Services, file: string, options: ImportOptions): Reading {
  const { encoding, dateOrder, schema: schemaId = schemas.default.id } = options;
  if (!schemas.find(schemaId)) {
    throw new SetupError(`--schema is one of ${schemas.all.map(({ id }) => id).join(", ")}, not "${schemaId}".`);
  }
  if (encoding !== undefined && !isEncoding(encoding)) {
    throw new SetupError(`--encoding "${encoding}" is unknown. Try a name such as windows-1250 or shift_jis.`);
  }
  if (dateOrder !== undefined && dateOrder !== "dmy" && dateOrder !== "mdy") {
    throw new SetupError(`--date-order is dmy or mdy, not "${dateOrder}".`);
  }
  const columns = createColumns(schemas, options.map ?? []);
  if (typeof columns === "string") throw new SetupError(columns);
  return { format: formatOf(options.format, file), encoding, dateOrder, schemaId, columns };
}

async function sourceOf(file: string, reading: Reading): Promise<Source> {
  if (file === "-") return { name: "standard input", size: undefined, reading, open: () => process.stdin };
  const stats = await access(file, constants.R_OK)
    .then(() => stat(file))
    .catch(({ code }) => {
      throw new SetupError(`Cannot read ${file}: ${code === "ENOENT" ? "there is no such file" : code}.`);
    });
  if (stats.isDirectory()) throw new SetupError(`Cannot read ${file}: it is a folder. Name the files in it.`);
  return { name: file, size: stats.isFile() ? stats.size : undefined, reading, open: () => createReadStream(file) };
}

async function importAll(services: Services, sources: Source[], destination: Destination) {
  const tally = { added: 0, present: 0, refused: 0, unread: 0 };
  const progress = createProgress();
  const total = sources.reduce((sum, { size = Number.NaN }) => sum + size, 0);
  let read = 0;
  const show = () =>
    progress.show(total ? read / total : undefined, `${counted(tally.added + tally.present + tally.refused)} rows`);

  async function* watched(bytes: AsyncIterable<Buffer>) {
    for await (const chunk of bytes) {
      yield chunk;
      read += chunk.length;
      show();
    }
  }

  try {
    for (const { name, reading, open } of sources) {
      const listener: Listener = {
        note: (message) => progress.say(`${name}: ${message}`),
        settled(line, fate) {
          if (typeof fate === "object") progress.say(`${name}, line ${line}: ${fate.refused}`);
          tally[fate === "new" ? "added" : fate === "present" ? fate : "refused"]++;
        },
      };
      await importFile(services, watched(open()), reading, destination, listener).catch((error) => {
        if (!(error instanceof FileFault)) throw error;
        progress.say(`${name}${error.line ? `, line ${error.line}` : ""}: ${error.message}`);
        tally.unread++;
      });
    }
    if (await destination.finish()) {
      progress.say(
        'Some identities conflict with their schemas, and keep what they had. "countersign doctor" lists them.',
      );
    }
  } finally {
    progress.clear();
  }
  return tally;
}
