import type { Clock } from "../../clock.ts";
import type { Config } from "../../config/config.ts";
import type { Keys } from "../../keys/keys.ts";
import type { AdmitNeeds } from "../admin/admit.ts";
import { BadRow } from "./bad-row.ts";
import { type Candidate, candidateOf } from "./candidate.ts";
import type { Fate } from "./collisions.ts";
import { csvRows } from "./csv-rows.ts";
import type { Destination } from "./destination.ts";
import { type Format, formatOfText } from "./formats.ts";
import { jsonRows } from "./json-rows.ts";
import { FileFault, type Place, type Row } from "./row.ts";
import { decode, peek } from "./text.ts";
import { addressIn, isPart, type Translating, type Translator } from "./translate.ts";

type Needs = AdmitNeeds & { config: Config; keys: Keys; now: Clock };

export interface Reading extends Translating {
  format: Format | undefined;
  encoding: string | undefined;
}

export interface Listener {
  /** Called in the order of the rows, once the row's fate is on disk. */
  settled(place: Place, fate: Fate): void;
  note(message: string): void;
}

/** A batch ends early when its rows are long, to bound its memory, or slow to hash, so that an interruption loses little. */
const BATCH = { charactersPerRow: 1000, characters: 30_000_000, plainPasswords: 200 };

/** Rejects with a `FileFault` when the file cannot be read to its end, after storing what came before. */
export async function importFile(
  needs: Needs,
  bytes: AsyncIterable<Buffer>,
  reading: Reading,
  translator: Translator,
  destination: Destination,
  listener: Listener,
): Promise<void> {
  let batch: { place: Place; candidate?: Candidate; fate?: Fate }[] = [];
  let [characters, plainPasswords] = [0, 0];
  let room = await destination.room();
  let isEmpty = true;
  const asOurs = { ...reading, fillsIn: true };
  const asForeign = { ...asOurs, isForeign: true };
  const isFull = () =>
    batch.length >= room ||
    characters >= Math.min(room * BATCH.charactersPerRow, BATCH.characters) ||
    plainPasswords >= BATCH.plainPasswords;

  async function flush(): Promise<void> {
    const fates = (await destination.take(batch.flatMap(({ candidate }) => candidate ?? []))).values();
    for (const { place, fate = fates.next().value as Fate } of batch) listener.settled(place, fate);
    [batch, characters, plainPasswords] = [[], 0, 0];
    room = await destination.room();
  }

  async function add(row: Row): Promise<void> {
    const { line, item } = row;
    const address = row.address ?? (item && "value" in row ? addressIn(row.value) : undefined);
    const place = { line, item, address };
    if ("fault" in row) return void batch.push({ place, fate: { refused: row.fault } });
    const checked = await candidateOf(needs, row.value, row.isForeign ? asForeign : asOurs, needs.now());
    batch.push(checked.ok ? { place, candidate: checked.candidate } : { place, fate: { refused: checked.reason } });
    characters += row.size;
    if (checked.ok && checked.candidate.password !== undefined) plainPasswords++;
  }

  try {
    for await (const given of await rowsOf(needs, bytes, reading, listener.note)) {
      isEmpty = false;
      const row = translator.translate(given);
      if (row) await add(row);
      if (isFull()) await flush();
    }
    for (const row of translator.rest()) {
      await add(row);
      if (isFull()) await flush();
    }
  } catch (error) {
    if (error instanceof FileFault) await flush();
    throw error;
  }
  if (isEmpty) listener.note("It holds no identity.");
  await flush();
}

/** Whether the file begins with a row that says more about a user, and so should be read before the users are. */
export async function beginsWithPart(needs: Needs, bytes: AsyncIterable<Buffer>, reading: Reading): Promise<boolean> {
  try {
    for await (const row of await rowsOf(needs, bytes, reading, () => {})) return isPart(reading, row);
  } catch (error) {
    // Its import will say so.
    if (!(error instanceof FileFault || error instanceof BadRow)) throw error;
  }
  return false;
}

async function rowsOf(
  { config, schemas }: Needs,
  bytes: AsyncIterable<Buffer>,
  reading: Reading,
  note: Listener["note"],
) {
  const { head, all } = await peek(decode(bytes, reading.encoding, note));
  const start = head.join("");
  const format = formatOfText(start, reading.format);
  const largestRow = config.limits.adminBodyBytes;
  if (format === "csv" && start.trim() !== "") {
    return csvRows(all, { ...reading, schemas, largestRow, minPasswordLength: config.passwordPolicy.minLength, note });
  }
  return jsonRows(all, { byLine: format === "jsonl", largestRow, note });
}
