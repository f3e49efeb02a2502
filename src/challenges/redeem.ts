import { sql } from "kysely";
import { asciiDigits } from "../address/digits.ts";
import type { Keys } from "../keys/keys.ts";
import { TOKEN_LENGTH } from "../keys/random.ts";
import { among } from "../store/batch.ts";
import { statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import { type Challenge, challengeFromRow } from "./challenge.ts";
import { codeInFlow } from "./issue.ts";

const LIVE_CODES_PER_FLOW = 3;

const newestInFlow = statement((q, p: { flowId: string }) =>
  q
    .selectFrom("challenges")
    .selectAll()
    .where("flow_id", "=", p.flowId)
    .orderBy("serial", "desc")
    .limit(sql.lit(LIVE_CODES_PER_FLOW)),
);

/** Call it only once the guess has been charged to `address`, and that has been committed. */
export async function matchCode(
  db: Db,
  keys: Keys,
  guess: { flowId: string; address: string; code: string },
): Promise<Challenge | undefined> {
  const typed = codeInFlow(guess.flowId, asciiDigits(guess.code.normalize("NFKC")).replace(/[\s\p{Pd}\p{Cf}]/gu, ""));
  const rows = await newestInFlow.all(db, guess);
  const row = rows.find(
    (row) => keys.matches("code", typed, row.code_digest) && row.address === guess.address && row.decoy === 0,
  );
  return row && challengeFromRow(row);
}

const byToken = statement((q, p: { digest: string }) =>
  q.selectFrom("challenges").selectAll().where("token_digest", "=", p.digest).where("decoy", "=", 0),
);

/** A wrapped line may break it, and anything but a letter or a digit ends it. */
const MAILED_TOKEN = new RegExp(String.raw`^(?:[\s\p{Cf}]*[A-Za-z0-9]){${TOKEN_LENGTH}}(?![A-Za-z0-9])`, "u");

/** `mailed` is the token as it arrives, with whatever a mail program or a tracker has hung on to it. */
export async function matchToken(db: Db, keys: Keys, mailed: string): Promise<Challenge | undefined> {
  const token = mailed.match(MAILED_TOKEN)?.[0].replace(/[^A-Za-z0-9]/g, "") ?? "";
  for (const digest of keys.digests("link", token)) {
    const row = await byToken.first(db, { digest });
    if (row) return challengeFromRow(row);
  }
  return undefined;
}

const spendOne = statement((q, p: { id: string; now: number }) =>
  q.updateTable("challenges").set({ spent_at: p.now }).where("token_digest", "=", p.id).where("spent_at", "is", null),
);

/** The flows whose challenges were spent, or undefined when another redemption came first. */
export async function spend(
  tx: Transaction,
  challenge: Challenge,
  now: number,
  { spendsSiblings }: { spendsSiblings: boolean },
): Promise<string[] | undefined> {
  const address = challenge.address.value;
  // Two right answers can both get here. The conditional update admits one.
  if ((await spendOne.run(tx, { id: challenge.id, now })) === 0) return undefined;
  const siblings = spendsSiblings ? await spendSiblings.all(tx, { now, value: address, ...challenge }) : [];
  return [...new Set([challenge.flowId, ...siblings.map((row) => row.flow_id)])].filter((id) => typeof id === "string");
}

// All that prove the same thing: the same identity's, or where there is none yet, the same flow's.
const spendSiblings = statement(
  (q, p: Pick<Challenge, "purpose" | "identityId" | "flowId"> & { value: string; now: number }) =>
    q
      .updateTable("challenges")
      .set({ spent_at: p.now })
      .where("address", "=", p.value)
      .where("purpose", "=", p.purpose)
      .where("spent_at", "is", null)
      .where((eb) => eb("identity_id", "=", p.identityId as string).or("flow_id", "=", p.flowId as string))
      .returning("flow_id"),
);

const deleteOfIdentity = statement((q, p: { identityId: string; purposes: string; evenSpent: string }, engine) =>
  q
    .deleteFrom("challenges")
    .where("identity_id", "=", p.identityId)
    .where(among(engine, "purpose", p.purposes))
    .where((eb) => eb("spent_at", "is", null).or(among(engine, "purpose", p.evenSpent))),
);

/** Spent ones stay, to show their success again, but for the purposes in `evenSpent`. */
export async function endChallengesOf(
  tx: Transaction,
  identityId: string,
  purposes: string[],
  evenSpent: string[],
): Promise<void> {
  await deleteOfIdentity.run(tx, {
    identityId,
    purposes: JSON.stringify(purposes),
    evenSpent: JSON.stringify(evenSpent),
  });
}
