import { type ExpressionBuilder, sql } from "kysely";
import { asciiDigits } from "../address/digits.ts";
import type { Keys } from "../keys/keys.ts";
import { TOKEN_LENGTH } from "../keys/random.ts";
import { among } from "../store/batch.ts";
import { type Builder, briefRead, guard, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import type { Tables } from "../store/tables/tables.ts";
import { type Challenge, challengeFromRow, type Origin } from "./challenge.ts";
import { codeInFlow } from "./issue.ts";

const LIVE_CODES_PER_FLOW = 3;

const newestInFlow = briefRead((q, p: { flowId: string }) =>
  q
    .selectFrom("challenges")
    .selectAll()
    .where("flow_id", "=", p.flowId)
    .orderBy("serial", "desc")
    .limit(sql.lit(LIVE_CODES_PER_FLOW)),
);

/** The challenges whose codes a flow takes. They are of use only to `matchCode`. */
export const liveCodes = (db: Db, flowId: string) => newestInFlow.all(db, { flowId });

/** Call it only once the guess has been charged to `address`, and that has been committed. */
export function matchCode(
  rows: Awaited<ReturnType<typeof liveCodes>>,
  keys: Keys,
  guess: { flowId: string; address: string; code: string },
): Challenge | undefined {
  const typed = codeInFlow(guess.flowId, asciiDigits(guess.code.normalize("NFKC")).replace(/[\s\p{Pd}\p{Cf}]/gu, ""));
  const row = rows.find(
    (row) => keys.matches("code", typed, row.code_digest) && row.address === guess.address && row.decoy === 0,
  );
  return row && challengeFromRow(row);
}

const byToken = briefRead((q, p: { digest: string }) =>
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

const spending = (q: Builder, now: number) =>
  q.updateTable("challenges").set({ spent_at: now }).where("spent_at", "is", null);

const spendOne = guard("id", (q, p: { id: string; now: number }) =>
  spending(q, p.now).where("token_digest", "=", p.id),
);

export type Kinship = Pick<Challenge, "purpose" | "identityId" | "flowId"> & { value: string };

export const kinshipOf = (challenge: Challenge): Kinship => ({ value: challenge.address.value, ...challenge });

/** All that prove the same thing: the same identity's, or where there is none yet, the same flow's. */
const isSibling = (p: Kinship) => (row: ExpressionBuilder<Tables, "challenges">) =>
  row.and([
    row("challenges.address", "=", p.value),
    row("purpose", "=", p.purpose),
    row("challenges.identity_id", "=", p.identityId as string).or("flow_id", "=", p.flowId as string),
  ]);

export const selectUnspentSiblings = (q: Builder, p: Kinship) =>
  q.selectFrom("challenges").select("token_digest").where("spent_at", "is", null).where(isSibling(p));

const spendSiblings = statement((q, p: Kinship & { now: number }) => spending(q, p.now).where(isSibling(p)));

/** False when another redemption came first. */
export async function spend(
  tx: Transaction,
  challenge: Challenge,
  now: number,
  withSiblings: boolean,
): Promise<boolean> {
  // Two right answers can both get here. The conditional update admits one.
  if (!(await spendOne(tx, { id: challenge.id, now }))) return false;
  if (withSiblings) spendSiblings.queue(tx, { now, ...kinshipOf(challenge) });
  return true;
}

const deleteOfIdentity = statement((q, p: { identityId: string; purposes: string; evenSpent: string }, engine) =>
  q
    .deleteFrom("challenges")
    .where("identity_id", "=", p.identityId)
    .where(among(engine, "purpose", p.purposes))
    .where((eb) => eb("spent_at", "is", null).or(among(engine, "purpose", p.evenSpent))),
);

/** Spent ones stay, to show their success again, but for the purposes in `evenSpent`. */
export function endChallengesOf(tx: Transaction, identityId: string, purposes: string[], evenSpent: string[]): void {
  deleteOfIdentity.queue(tx, {
    identityId,
    purposes: JSON.stringify(purposes),
    evenSpent: JSON.stringify(evenSpent),
  });
}

/** The same commit may have changed the origin, so this is put in front of what the stored object holds. */
const addToOrigin = statement((q, p: { id: string; head: string }) =>
  q
    .updateTable("challenges")
    .set({ origin: sql<string>`cast(${p.head} as text) || substr(origin, 2)` })
    .where("token_digest", "=", p.id),
);

export function noteOpened(tx: Transaction, { id }: Challenge, opened: NonNullable<Origin["opened"]>): void {
  addToOrigin.queue(tx, { id, head: `{"opened":${JSON.stringify(opened)},` });
}
