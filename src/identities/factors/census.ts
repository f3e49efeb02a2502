import type { Keys } from "../../keys/keys.ts";
import { statement } from "../../store/statement.ts";
import type { Db } from "../../store/store.ts";
import { sealedCredentials } from "../sealed-credentials.ts";

// What the whole database holds of second factors and keys.

const byType = statement((q) =>
  q
    .selectFrom("credentials")
    .select((eb) => ["type", eb.fn.count("identity_id").distinct().as("holders")])
    .where("type", "<>", "oidc")
    .groupBy("type"),
);

/** How many identities have each stored type. */
export const countHolders = async (db: Db): Promise<Map<string, number>> =>
  new Map((await byType.all(db, {})).map(({ type, holders }) => [type, Number(holders)]));

const PAGE = 2000;

/** How many sealed factors each of `openers` is the first to open, and how many none opens. */
export async function countSeals(db: Db, openers: Keys[]): Promise<{ opened: number[]; lost: number }> {
  const opened = openers.map(() => 0);
  let lost = 0;
  for (let after: string | undefined = ""; after !== undefined; ) {
    const { rows, next } = await sealedCredentials(db, after, PAGE);
    for (const { sealed } of rows.filter(({ type }) => type !== "oidc")) {
      const index = openers.findIndex((keys) => keys.open("credential", sealed) !== undefined);
      if (index < 0) lost++;
      else opened[index] = (opened[index] ?? 0) + 1;
    }
    after = next;
  }
  return { opened, lost };
}
