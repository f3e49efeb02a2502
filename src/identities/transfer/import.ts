import type { Clock } from "../../clock.ts";
import type { Config } from "../../config/config.ts";
import type { Keys } from "../../keys/keys.ts";
import type { AdmitNeeds } from "../admin/admit.ts";
import { addressIn } from "./address-in.ts";
import type { Block } from "./blocks.ts";
import { type Candidate, candidateOf } from "./candidate.ts";
import type { Fate } from "./collisions.ts";
import { csvRows } from "./csv-rows.ts";
import type { Destination } from "./destination.ts";
import type { Translating } from "./foreign-row.ts";
import { type Format, formatOfText } from "./formats.ts";
import { jsonRows } from "./json-rows.ts";
import type { Ledger } from "./ledger.ts";
import { type Account, FileFault, type Place, type Row } from "./row.ts";
import { SYSTEMS } from "./systems/table.ts";
import { decode, peek } from "./text.ts";
import { kindOf, type Translator } from "./translate.ts";

type Needs = AdmitNeeds & { config: Config; keys: Keys; now: Clock };

export interface Reading extends Translating {
  format: Format | undefined;
  encoding: string | undefined;
}

export interface Listener {
  /** Called in the order of the rows, once the row's fate is on disk. */
  settled(place: Place, fate: Fate): void;
  note(message: string): void;
  /** A list beside the users, in a wrapper, that is not read. */
  skipped(list: string): void;
}

const BLOCKED =
  " It is blocked there, so what another file has made of it is deactivated, unless that was changed here.";

/** A batch ends early when its rows are long, to bound its memory, or slow to hash, so that an interruption loses little. */
const BATCH = { charactersPerRow: 1000, characters: 30_000_000, plainPasswords: 200 };

/** Rejects with a `FileFault` when the file cannot be read to its end, after storing what came before. */
export async function importFile(
  needs: Needs,
  bytes: AsyncIterable<Buffer>,
  reading: Reading,
  { translator, ledger }: { translator: Translator; ledger: Ledger },
  destination: Destination,
  listener: Listener,
): Promise<void> {
  let batch: { place: Place; account: Account | undefined; candidate?: Candidate; fate?: Fate }[] = [];
  let [characters, plainPasswords] = [0, 0];
  let room = await destination.room();
  let isEmpty = true;
  const asOurs = { ...reading, fillsIn: true };
  const isFull = () =>
    batch.length >= room ||
    characters >= Math.min(room * BATCH.charactersPerRow, BATCH.characters) ||
    plainPasswords >= BATCH.plainPasswords;

  async function flush(): Promise<void> {
    const fates = (await destination.take(batch.flatMap(({ candidate }) => candidate ?? []))).values();
    const blocks: Block[] = [];
    for (const entry of batch) {
      entry.fate ??= fates.next().value as Fate;
      const { account, fate, place } = entry;
      if (!account) continue;
      const isRefused = typeof fate === "object";
      if (isRefused) ledger.noteRefusal(account);
      // An account that was merged into this one may have come by itself, under its own id and address.
      const reachesOthers = isRefused ? account.ids.length > 0 : account.ids.length > 1;
      if (!reachesOthers || !(account.isBlocked || account.lacksFactor)) continue;
      blocks.push({ account, address: place.address });
      if (isRefused && account.isBlocked) entry.fate = { refused: fate.refused.replace(/\.?$/, ".") + BLOCKED };
    }
    if (blocks.length > 0) await destination.block(blocks);
    for (const { place, fate } of batch) listener.settled(place, fate as Fate);
    [batch, characters, plainPasswords] = [[], 0, 0];
    room = await destination.room();
  }

  async function add(row: Row): Promise<void> {
    const { line, item, account } = row;
    const address = row.address ?? (item && "value" in row ? addressIn(row.value) : undefined);
    const place = { line, item, address };
    if ("fault" in row) return void batch.push({ place, account, fate: { refused: row.fault } });
    const terms = account ? { ...asOurs, isForeign: true, oldIds: account.ids } : asOurs;
    const checked = await candidateOf(needs, row.value, terms, needs.now());
    batch.push({
      place,
      account,
      ...(checked.ok ? { candidate: checked.candidate } : { fate: { refused: checked.reason } }),
    });
    characters += row.size;
    if (checked.ok && checked.candidate.password !== undefined) plainPasswords++;
  }

  try {
    for await (const given of await rowsOf(needs, bytes, reading, listener)) {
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
    translator.abandon();
    if (error instanceof FileFault) await flush();
    throw error;
  }
  if (isEmpty) listener.note("It holds no identity.");
  await flush();
}

/** Files are read in this order: those without users, those that have more to say about users first, and the rest. */
export async function turnOf(needs: Needs, bytes: AsyncIterable<Buffer>, reading: Reading): Promise<number> {
  const settings = { ...reading, schemas: needs.schemas, now: needs.now };
  let [hasParts, isEmpty] = [false, true];
  try {
    for await (const row of await rowsOf(needs, bytes, reading, { note() {}, skipped() {} })) {
      isEmpty = false;
      const kind = kindOf(settings, row);
      if (kind === "user") return hasParts ? 1 : 2;
      hasParts ||= kind === "part";
    }
  } catch (error) {
    // Its import will say so.
    if (!(error instanceof FileFault)) throw error;
    return 0;
  }
  return isEmpty ? 2 : 0;
}

async function rowsOf(
  { config, schemas }: Needs,
  bytes: AsyncIterable<Buffer>,
  reading: Reading,
  { note, skipped }: Omit<Listener, "settled">,
) {
  const { head, all } = await peek(decode(bytes, reading.encoding, note));
  const start = head.join("");
  const format = formatOfText(start, reading.format);
  const largestRow = config.limits.adminBodyBytes;
  if (format === "csv" && start.trim() !== "") {
    return csvRows(all, { ...reading, schemas, largestRow, minPasswordLength: config.passwordPolicy.minLength, note });
  }
  const isNobody = (text: string) => [...SYSTEMS.values()].some((system) => system.isNobody?.(text));
  return jsonRows(all, { byLine: format === "jsonl", largestRow, note, skipped, isNobody });
}
