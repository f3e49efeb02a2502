import { sql } from "kysely";
import { asciiDigits } from "../../address/digits.ts";
import { normaliseIdentifier } from "../../address/parse.ts";
import { textsIn } from "../../identities/schema/paths.ts";
import { among } from "../../store/batch.ts";
import { statement } from "../../store/statement.ts";
import type { Transaction } from "../../store/store.ts";
import type { Flow } from "../kernel/flow.ts";

// Both queries read every flow, since an index on what people type would tax each request for the sake of a rare one.

const eraseMentioning = statement((q, p: { json: string }, engine) =>
  q
    .deleteFrom("flows")
    .where("identity_id", "is", null)
    .where(
      engine === "sqlite"
        ? sql<boolean>`exists (select 1 from json_each(${p.json}) where instr(facts, value) > 0)`
        : sql<boolean>`exists (select 1 from json_array_elements_text(${p.json}::json) where strpos(facts, value) > 0)`,
    ),
);

const PAGE = 1000;

const typedInto = statement((q, p: { after: string }) =>
  q
    .selectFrom("flows")
    .select(["id", "facts"])
    .where("id", ">", p.after)
    .where("identity_id", "is", null)
    .where((row) => row.or(["identifier", "traits", "typed"].map((name) => row("facts", "like", `%"${name}":%`))))
    .orderBy("id")
    .limit(PAGE),
);

const eraseListed = statement((q, p: { json: string }, engine) =>
  q.deleteFrom("flows").where(among(engine, "id", p.json)),
);

interface Traces {
  /** In normal form, and as the traits have them. */
  addresses: string[];
  identifiers: string[];
}

/** Deletes the flows of no identity that hold an address, however it was typed. Resolves to the spellings that they had. */
export async function eraseFlows(tx: Transaction, { addresses, identifiers }: Traces, defaultCountry?: string) {
  await eraseMentioning.run(tx, { json: JSON.stringify(addresses.map((text) => JSON.stringify(text))) });
  const sketches = new Set([...addresses, ...identifiers].map(sketchOf));
  const isAmong = (values: string[], text: string) =>
    sketches.has(sketchOf(text)) && normaliseIdentifier(text, defaultCountry).some((form) => values.includes(form));
  const names = identifiers.filter((value) => !addresses.includes(value));
  const spellings: string[] = [];
  for (let after: string | undefined = ""; after !== undefined; ) {
    const rows: { id: string; facts: string }[] = await typedInto.all(tx, { after });
    const ids: string[] = [];
    for (const { id, facts } of rows) {
      const { identifier = "", traits, proof }: Partial<Flow> = JSON.parse(facts);
      const found = textsIn([identifier, traits ?? null, proof?.typed ?? null])
        .flatMap(mailboxesOrWhole)
        .filter((text) => isAmong(addresses, text));
      spellings.push(...new Set(found));
      // A user name could be any word, so it is looked for only where a sign-in keeps it.
      if (found.length > 0 || (names.length > 0 && isAmong(names, identifier))) ids.push(id);
    }
    if (ids.length > 0) await eraseListed.run(tx, { json: JSON.stringify(ids) });
    after = rows[PAGE - 1]?.id;
  }
  return spellings;
}

/** What all spellings of a value share. Comparing it spares most flows the parser, which is slow under the write lock. */
function sketchOf(text: string): string {
  const plain = asciiDigits(text.normalize("NFKD").toLowerCase());
  const digits = plain.replace(/\D/g, "");
  if (!plain.includes("@") && digits.length > 0) return digits.slice(-4);
  return plain.replace(/@[^@]*$/, "").replace(/[^a-z\d]/g, "");
}

/** What a form refused is kept too, such as `Ann <ann@example.com>`. */
const mailboxesOrWhole = (text: string): string[] =>
  text.includes("@") ? text.split(/[\s<>()[\],;:"]+/).filter((word) => word.includes("@")) : [text.trim()];
