import { NIL_ID } from "../admin/record.ts";
import { isRecord } from "../schema/paths.ts";
import { FileFault, type Row, UNDECODABLE, undecodable } from "./row.ts";
import type { Realm } from "./systems/system.ts";

/** What matters to where a value ends. A string is skipped whole, and ends with its line at the latest. */
const TOKEN = /"[^"\\\n]*(?:\\[^\n][^"\\\n]*)*("|\\?$|\\?(?=\n))|[{}[\],\n]/g;
/** The keys under which a wrapper holds its rows, wherever they stand in it. */
const LIST =
  /^"(identities|users?|federatedUsers|accounts?|data|results|rows|jsonb?_agg|(?:auth\.)?(?:mfa_)?factors)"$/;
/** How much is kept of the beginning of a value that is too large. */
const HEAD = 2000;
const NEXT_PAGE = /^"(?:next_page_token|nextPageToken)"$/;

interface Settings {
  byLine: boolean;
  largestRow: number;
  note?(message: string): void;
  /** Called with the key of each list in a wrapper that is not read. */
  skipped?(list: string): void;
  /** Whether a value that begins so can be passed over, if it is too large. */
  isNobody?(head: string): boolean;
}

/**
 * The objects of a JSON text: one after another, in arrays, or in a wrapper's list. It only finds where each begins and
 * ends, and leaves the parsing to `JSON.parse`, so that a broken object costs no other, as it would with a streaming
 * parser. With `byLine`, an object also ends with its line.
 */
export async function* jsonRows(
  pieces: AsyncIterable<string>,
  { byLine, largestRow, note, skipped, isNobody }: Settings,
): AsyncGenerator<Row> {
  let text = "";
  let scanned = 0;
  let line = 1;
  /** Where the value being read begins, and how many of its brackets are open. */
  let [start, startLine, depth] = [0, 1, 0];
  /** The brackets that are open around the values. */
  const around: { bracket: string; line: number; list?: string; realm?: Realm }[] = [];
  /** The key whose value is being read, in the outermost object. */
  let key = "";
  /** A list that would make a wrapper of the value being read. `first` is where its first row begins, from `start`. */
  let doubt: { list: string; line: number; first?: number; firstLine?: number } | undefined;
  /** What is known of the value being read: it is no wrapper, or it is too large for anything else. */
  let [isPerson, isTooLarge] = [false, false];
  /** Its beginning, once that is dropped, and what would matter if it turned out to be a wrapper. */
  let [head, lists, realm]: [string, string[], Realm | undefined] = ["", [], undefined];
  /** What a string that has not ended yet needs to be read on: its quote, and a backslash that ends it so far. */
  let openString = "";
  let [items, lastLine, hasNextPage] = [0, 0, false];

  const inWrapper = () => around.at(-1)?.bracket === "{";
  const isFilled = (index: number) => !/^\[\s*\]/.test(text.slice(index, index + 20));
  const tooLarge = () =>
    new FileFault(`What begins here does not end within ${largestRow} bytes (admin_body_bytes).`, startLine);

  function restart(at: number): void {
    [start, startLine, depth, doubt, isPerson, isTooLarge] = [at, line, 0, undefined, false, false];
    [head, lists, realm] = ["", [], undefined];
  }

  function* finish(end: number): Generator<Row> {
    if (isTooLarge && !isNobody?.(head)) throw tooLarge();
    if (isTooLarge) {
      note?.(`Line ${startLine} begins something large that is no user, and was passed over.`);
      return restart(end);
    }
    const source = text.slice(start, end).trim();
    if (source !== "" && !inWrapper()) {
      const row = parsed(source, startLine);
      const holder = around.at(-1);
      items++;
      if (startLine === lastLine || startLine === holder?.line) row.item = items;
      if ("value" in row && holder?.list) [row.list, row.realm] = [holder.list, around.at(-2)?.realm];
      lastLine = startLine;
      if (!("value" in row && isEmptyWrapper(row.value))) yield row;
    }
    restart(end);
  }

  function* between(token: string, index: number): Generator<Row> {
    yield* finish(index);
    const list = inWrapper() ? LIST.exec(key)?.[1] : undefined;
    if (token === "[" && inWrapper() && !list && isFilled(index)) skipped?.(key.slice(1, -1));
    if (token === "{" && !inWrapper()) hasNextPage &&= around.length > 1;
    if (token === "{" || (token === "[" && inWrapper() && !list)) depth = 1;
    else start = index + 1;
    if (token === "[" && depth === 0) around.push({ bracket: token, line, list });
    if ((token === "]" || token === "}") && !around.pop()) yield { line, fault: `This ${token} closes nothing.` };
    key = "";
  }

  function* inside(token: string, index: number): Generator<Row> {
    if (token === "[" && depth === 1) doubt = possibleList();
    if (token === "[" && depth === 1 && !isPerson && isFilled(index)) lists.push(key.slice(1, -1));
    if (token === "{" && depth === 2 && doubt) doubt = { ...doubt, first: index - start, firstLine: line };
    if (token === "{" || token === "[") depth++;
    else if (--depth === 0) yield* finish(index + 1);
    else if (depth === 1) doubt = undefined;
    else if (depth === 2 && doubt?.first !== undefined) yield* settleDoubt(start + doubt.first, index + 1);
  }

  /** A user of Better Auth may have `accounts` too. */
  function possibleList(): typeof doubt {
    const list = isPerson || around.some((open) => open.bracket === "{") ? undefined : LIST.exec(key)?.[1];
    return list && list !== "accounts" && (!/account|factors/.test(list) || around.length === 0)
      ? { list, line }
      : undefined;
  }

  /** A user of Auth0 or Supabase has `identities` too, which name their providers. */
  function* settleDoubt(from: number, end: number): Generator<Row> {
    const { list, line: listLine = line, firstLine = line } = doubt ?? {};
    const first = parsed(text.slice(from, end), line);
    doubt = undefined;
    const has = (name: string) => "value" in first && isRecord(first.value) && name in first.value;
    if (list === "identities" ? has("provider") : list?.endsWith("factors") && !has("factor_type")) return;
    for (const name of lists.slice(0, -1)) skipped?.(name);
    around.push({ bracket: "{", line: startLine, realm }, { bracket: "[", line: listLine, list });
    [start, startLine, isTooLarge] = [from, firstLine, false];
    yield* finish(end);
  }

  function readString(token: string): void {
    if (key === "") key = token;
    else if (NEXT_PAGE.test(key)) hasNextPage = token !== '""' && token !== `"${NIL_ID}"`;
    if (key === '"realm"' && token !== key) realm = { ...realm, name: token.slice(1, -1) };
    if (key === '"traits"' || key === '"email"') isPerson = true;
  }

  function* scan(isLast: boolean): Generator<Row> {
    const tokens = new RegExp(TOKEN);
    tokens.lastIndex = scanned;
    scanned = text.length;
    for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
      const [token, stringEnd] = match;
      if (stringEnd !== undefined) {
        if (stringEnd !== '"' && tokens.lastIndex === text.length && !isLast)
          [scanned, openString] = [match.index, `"${stringEnd}`];
        else if (depth <= 1 && !isPerson) readString(token);
      } else if (token === "\n") {
        line++;
        if (depth === 0 || byLine) yield* finish(match.index);
      } else if (depth === 0) yield* between(token, match.index);
      else if (token !== ",") yield* inside(token, match.index);
      else if (depth === 1) endField(match.index);
    }
  }

  function endField(index: number): void {
    if (key === '"enabled"' && /false\s*$/.test(text.slice(Math.max(index - 20, 0), index)))
      realm = { ...realm, isDisabled: true };
    key = "";
  }

  for await (const piece of pieces) {
    text = text.slice(start) + piece;
    scanned -= start;
    start = 0;
    yield* scan(false);
    if (text.length - start <= largestRow) continue;
    // What a wrapper has beside its lists is not kept, so it may have any size.
    const needed = doubt?.first === undefined ? scanned : start + doubt.first;
    const mayBeWrapper = inWrapper() || (!isPerson && !around.at(-1)?.list);
    head ||= text.slice(start, start + HEAD).trimStart();
    const isStuck = text.length - needed > largestRow;
    const mayDrop = doubt?.first === undefined && (inWrapper() || isNobody?.(head));
    if (!mayBeWrapper || (isStuck && !mayDrop)) throw tooLarge();
    if (isStuck) text = text.slice(0, scanned) + openString;
    if (doubt?.first !== undefined) doubt.first = 0;
    [start, isTooLarge] = [needed, !inWrapper()];
  }
  yield* scan(true);
  const neverClosed = "What begins here is never closed. Is the file cut short?";
  if (depth === 0) yield* finish(text.length);
  else if (byLine) yield { line: startLine, fault: neverClosed };
  else throw new FileFault(neverClosed, startLine);
  const [open] = around;
  if (open) throw new FileFault(`This ${open.bracket} is never closed. Is the file cut short?`, open.line);
  if (hasNextPage)
    note?.("It has a next_page_token, so it is only one page of a list. Import the pages that follow too.");
}

function isEmptyWrapper(value: unknown): boolean {
  if (!isRecord(value) || "traits" in value || "email" in value || "id" in value || "user_id" in value) return false;
  return Object.entries(value).some(
    ([key, list]) => LIST.test(`"${key}"`) && !key.endsWith("factors") && Array.isArray(list) && list.length === 0,
  );
}

function parsed(source: string, line: number): Row {
  if (source.includes(UNDECODABLE)) return undecodable(line);
  try {
    return { line, size: source.length, value: JSON.parse(source) };
  } catch (error) {
    // The parser's own message quotes the text, which may hold a password.
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    const faultLine = line + source.slice(0, Number(position ?? 0)).split("\n").length - 1;
    return { line, fault: `This is not valid JSON${faultLine > line ? `: see line ${faultLine}` : ""}.` };
  }
}
