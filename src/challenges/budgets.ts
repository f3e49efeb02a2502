import type { Clock } from "../clock.ts";
import type { BudgetName, Config } from "../config/config.ts";
import { fingerprint } from "../keys/compare.ts";
import { briefRead, guard, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";

export interface BudgetNeeds {
  config: Pick<Config, "budgets" | "limits">;
  now: Clock;
}

interface Use {
  key: string;
  /** Tells apart the uses of one budget that are refused at different horizons. */
  name: string;
  now: number;
  every: number;
  horizon: number;
}

// A budget is one number: when it will be full again. Each use pushes that on by `every`, and a use is refused when it
// lies too far ahead. One conditional upsert does both, so the count is exact across requests and replicas.
const take = guard("name", (q, p: Use & { first: number }) =>
  q
    .insertInto("budgets")
    .values({ key: p.key, full_at: p.first })
    .onConflict((conflict) =>
      conflict
        .column("key")
        .doUpdateSet((eb) => ({
          full_at: eb
            .case()
            .when("budgets.full_at", ">", p.now)
            .then(eb("budgets.full_at", "+", p.every))
            .else(eb.ref("excluded.full_at"))
            .end(),
        }))
        .where("budgets.full_at", "<=", p.horizon),
    ),
);

const read = briefRead((q, p: { key: string }) => q.selectFrom("budgets").select("full_at").where("key", "=", p.key));

const giveBack = statement((q, p: { key: string; every: number }) =>
  q
    .updateTable("budgets")
    .set((eb) => ({ full_at: eb("full_at", "-", p.every) }))
    .where("key", "=", p.key),
);

const remove = statement((q, p: { key: string }) => q.deleteFrom("budgets").where("key", "=", p.key));

/** Hashed, because what people type as an identifier is sometimes their password. */
const keyOf = (name: BudgetName | "mark", subject: string): string => fingerprint(`${name} ${subject}`).slice(0, 22);

/** `spare` is how many uses this one must leave. */
function useOf({ config, now }: BudgetNeeds, budget: BudgetName, subject: string, spare = 0): Use {
  const { burst, every } = config.budgets[budget];
  const [key, time] = [keyOf(budget, subject), now()];
  return { key, name: `${key} ${spare}`, now: time, every, horizon: time + (burst - 1 - spare) * every };
}

const tryTaking = (tx: Transaction, use: Use) => take(tx, { first: use.now + use.every, ...use });

async function secondsUntil(db: Db, use: Use): Promise<number> {
  const row = await read.first(db, use);
  return row ? Math.max(0, Math.ceil((row.full_at - use.horizon) / 1000)) : 0;
}

async function takeOrWait(tx: Transaction, use: Use): Promise<number> {
  // Whoever keeps asking a drained budget costs a read, and waits for no lock.
  const wait = tx.doubts(use.name) ? await secondsUntil(tx.glance, use) : 0;
  if (wait > 0 || (await tryTaking(tx, use))) return wait;
  // If a glance finds a use left, the transaction has taken that itself.
  return (await secondsUntil(tx.glance, use)) || Math.max(1, await secondsUntil(tx.look, use));
}

/**
 * Takes one use. Resolves to 0, or to the seconds to wait when there was none to take.
 * A missing subject, such as a client that a trusted proxy did not name, has no budget.
 */
export async function charge(tx: Transaction, needs: BudgetNeeds, name: BudgetName, subject: string | undefined) {
  return subject === undefined ? 0 : takeOrWait(tx, useOf(needs, name, subject));
}

/** Takes one use, unless it is the last or there is none. */
export async function chargeUnlessLast(tx: Transaction, needs: BudgetNeeds, name: BudgetName, subject: string) {
  return needs.config.budgets[name].burst > 1 && (await takeOrWait(tx, useOf(needs, name, subject, 1))) === 0;
}

/** The seconds until the budget has a use to give. */
export function waitFor(db: Db, needs: BudgetNeeds, name: BudgetName, subject: string): Promise<number> {
  return secondsUntil(db, useOf(needs, name, subject));
}

export function refund(tx: Transaction, needs: BudgetNeeds, name: BudgetName, subject: string): void {
  giveBack.queue(tx, { key: keyOf(name, subject), every: needs.config.budgets[name].every });
}

export function refill(tx: Transaction, name: BudgetName, subject: string): void {
  remove.queue(tx, { key: keyOf(name, subject) });
}

const extend = statement((q, p: { key: string; until: number }) =>
  q
    .insertInto("budgets")
    .values({ key: p.key, full_at: p.until })
    .onConflict((conflict) => conflict.column("key").doUpdateSet({ full_at: p.until })),
);

/** A memo decides which budgets pay. It is kept among them, and is swept as they are once its time has passed. */
export function remember(tx: Transaction, subject: string, until: number): void {
  extend.queue(tx, { key: keyOf("mark", subject), until });
}

/** False, with nothing written, while there is such a memo already. */
export function rememberAnew(tx: Transaction, subject: string, now: number, span: number): Promise<boolean> {
  const key = keyOf("mark", subject);
  return tryTaking(tx, { key, name: key, now, every: span, horizon: now });
}

/** 0 if there is no such memo. */
export async function rememberedUntil(db: Db, subject: string): Promise<number> {
  return (await read.first(db, { key: keyOf("mark", subject) }))?.full_at ?? 0;
}
