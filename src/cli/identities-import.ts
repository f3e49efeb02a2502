import type { Config } from "../config/config.ts";
import type { Services } from "../http/context.ts";
import { createColumns } from "../identities/transfer/csv-columns.ts";
import { type Destination, intoDatabase, intoRehearsal, watched } from "../identities/transfer/destination.ts";
import { formatOf } from "../identities/transfer/formats.ts";
import { importFile, type Listener, type Reading } from "../identities/transfer/import.ts";
import { createLedger } from "../identities/transfer/ledger.ts";
import { createParts } from "../identities/transfer/parts.ts";
import { FileFault, type Place } from "../identities/transfer/row.ts";
import { isEncoding } from "../identities/transfer/text.ts";
import { createTranslator } from "../identities/transfer/translate.ts";
import { SetupError } from "../setup-error.ts";
import type { ConfigOptions } from "./config-options.ts";
import { watchingFactors } from "./identities-import-factors.ts";
import { watchingGaps } from "./identities-import-gaps.ts";
import { partsFirst, type Source, sourceOf } from "./identities-import-sources.ts";
import { foreignOptions, remarksText } from "./identities-import-systems.ts";
import { inviting } from "./identities-invite.ts";
import { counted, createProgress } from "./identities-progress.ts";
import { openToImport } from "./identities-store.ts";

interface ImportOptions extends ConfigOptions {
  format?: string;
  map?: string[];
  schema?: string;
  encoding?: string;
  dateOrder?: string;
  from?: string;
  realm?: string;
  hashConfig?: string;
  allowLostFactors?: boolean;
  dryRun?: boolean;
  invite?: boolean;
}

export async function importIdentities(config: Config, files: string[], options: ImportOptions): Promise<void> {
  const services = await openToImport(config, options);
  let destination: Destination | undefined;
  try {
    const sources: Source[] = [];
    const foreign = await foreignOptions(options);
    for (const file of files) sources.push(await sourceOf(file, { ...readingOf(services, file, options), ...foreign }));
    const invitations = options.invite ? inviting(services, options) : undefined;
    destination = options.dryRun ? await intoRehearsal(services) : intoDatabase(services);
    const factors = watchingFactors(config);
    const gaps = watchingGaps({ ...config, providers: foreign.providers });
    const { added, present, refused, unread, remarks } = await importAll(
      services,
      await partsFirst(services, sources),
      watched(destination, (candidate) => {
        for (const watcher of [gaps, factors, invitations]) watcher?.watch(candidate);
      }),
    );
    await invitations?.queue();
    console.log(
      [
        options.dryRun ? "Dry run, nothing was written. " : "",
        `${counted(added)} imported, ${counted(present)} already there, ${counted(refused)} refused.`,
        unread > 0 ? ` ${unread === 1 ? "1 file was" : `${unread} files were`} not read to the end.` : "",
        gaps.summary(),
        invitations?.summary() ?? "",
      ].join(""),
    );
    for (const warning of [...new Set(remarks), ...gaps.warnings(), ...factors.warnings()]) console.log(warning);
    if (refused + unread > 0) process.exitCode = 1;
  } finally {
    await destination?.close();
    await services.store.close();
  }
}

function readingOf({ schemas }: Services, file: string, options: ImportOptions) {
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
  return { format: formatOf(options.format, file), encoding, dateOrder, schemaId, columns } satisfies Partial<Reading>;
}

const placeText = ({ line, item, address }: Place): string =>
  (item ? `${line > 1 ? `line ${line}, ` : ""}item ${item}` : `line ${line}`) + (address ? ` (${address})` : "");

async function importAll(services: Services, sources: Source[], destination: Destination) {
  const tally = { added: 0, present: 0, refused: 0, unread: 0, remarks: [] as string[] };
  const [parts, ledger] = [createParts(), createLedger()];
  const progress = createProgress();
  const total = sources.reduce((sum, { size = Number.NaN }) => sum + size, 0);
  let read = 0;
  const show = () =>
    progress.show(total ? read / total : undefined, `${counted(tally.added + tally.present + tally.refused)} rows`);

  async function* measured(bytes: AsyncIterable<Buffer>) {
    for await (const chunk of bytes) {
      yield chunk;
      read += chunk.length;
      show();
    }
  }

  try {
    for (const { name, reading, open } of sources) {
      const skipped = new Set<string>();
      const listener: Listener = {
        skipped: (list) => skipped.add(list),
        note: (message) => progress.say(`${name}: ${message}`),
        settled(place, fate) {
          if (typeof fate === "object") progress.say(`${name}, ${placeText(place)}: ${fate.refused}`);
          tally[fate === "new" ? "added" : fate === "present" ? fate : "refused"]++;
        },
      };
      const translator = createTranslator(
        { ...reading, schemas: services.schemas, now: services.now },
        { parts, ledger },
        name,
      );
      await importFile(services, measured(open()), reading, { translator, ledger }, destination, listener).catch(
        (error) => {
          if (!(error instanceof FileFault)) throw error;
          progress.say(`${name}${error.line ? `, line ${error.line}` : ""}: ${error.message}`);
          tally.unread++;
        },
      );
      if (translator.isWaiting())
        progress.say(`${name}: None of its users was imported, as what was not read may hold their second factors.`);
      tally.remarks.push(...remarksText(name, translator.remarks, skipped));
    }
    for (const orphan of parts.orphans()) {
      progress.say(
        `${orphan.file}, ${placeText(orphan)}: Its user was not read. Name the users' file in the same command, and keep this table in a file of its own.`,
      );
      tally.refused++;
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
