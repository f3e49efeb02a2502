import { sql } from "kysely";
import { normaliseIdentifier } from "../../address/parse.ts";
import { textsIn } from "../../identities/schema/paths.ts";
import { among } from "../../store/batch.ts";
import { statement } from "../../store/statement.ts";
import type { Engine, Transaction } from "../../store/store.ts";
import type { Flow } from "../kernel/flow.ts";
import { mailboxesOrWhole, sketchOf, tracesOf, UNTRACED } from "../kernel/traces.ts";

/** The flows that may hold what is sought. Their facts decide. */
const isSuspect = (engine: Engine, traces: string) =>
  sql<boolean>`identity_id is null and (${among(engine, "trace", traces)} or ${among(engine, "second_trace", traces)})`;

const eraseMentioning = statement((q, p: { traces: string; json: string }, engine) =>
  q
    .deleteFrom("flows")
    .where(isSuspect(engine, p.traces))
    .where(
      engine === "sqlite"
        ? sql<boolean>`exists (select 1 from json_each(${p.json}) where instr(facts, value) > 0)`
        : sql<boolean>`exists (select 1 from json_array_elements_text(${p.json}::json) where strpos(facts, value) > 0)`,
    ),
);

const typedInto = statement((q, p: { traces: string }, engine) =>
  q
    .selectFrom("flows")
    .select("id")
    .where(isSuspect(engine, p.traces))
    .where((row) => row.or(["identifier", "traits", "typed"].map((name) => row("facts", "like", `%"${name}":%`)))),
);

const PAGE = 1000;

const factsOfListed = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("flows")
    .select(["id", "facts"])
    .where(among(engine, "id", p.json)),
);

const eraseListed = statement((q, p: { json: string }, engine) =>
  q.deleteFrom("flows").where(among(engine, "id", p.json)),
);

interface Sought {
  /** In normal form, and as the traits have them. */
  addresses: string[];
  identifiers: string[];
}

/** Deletes the flows of no identity that hold an address, however it was typed. Resolves to the spellings that they had. */
export async function eraseFlows(tx: Transaction, { addresses, identifiers }: Sought, defaultCountry?: string) {
  const sought = [...addresses, ...identifiers];
  const traces = JSON.stringify([UNTRACED, ...tracesOf(sought)]);
  await eraseMentioning.run(tx, { traces, json: JSON.stringify(addresses.map((text) => JSON.stringify(text))) });
  // Comparing sketches spares most untraced flows the parser, which is slow under the write lock.
  const sketches = new Set(sought.map(sketchOf));
  const isAmong = (values: string[], text: string) =>
    sketches.has(sketchOf(text)) && normaliseIdentifier(text, defaultCountry).some((form) => values.includes(form));
  const names = identifiers.filter((value) => !addresses.includes(value));
  const spellings: string[] = [];
  const suspects = (await typedInto.all(tx, { traces })).map(({ id }) => id);
  for (let start = 0; start < suspects.length; start += PAGE) {
    const rows = await factsOfListed.all(tx, { json: JSON.stringify(suspects.slice(start, start + PAGE)) });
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
  }
  return spellings;
}
