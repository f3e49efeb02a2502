import type { Clock } from "../clock.ts";
import type { BudgetName, Config } from "../config/config.ts";
import { fingerprint } from "../keys/compare.ts";
import { statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";

export interface BudgetNeeds {
  config: Pick<Config, "budgets" | "limits">;
  now: Clock;
}

// A budget is one number: when it will be full again. Each use pushes that on by `every`, and a use is refused when it
// lies too far ahead. One conditional upsert does both, so the count is exact across requests and replicas.
const take = statement((q, p: { key: string; now: number; every: number; first: number; horizon: number }) =>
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

const read = statement((q, p: { key: string }) => q.selectFrom("budgets").select("full_at").where("key", "=", p.key));

const giveBack = statement((q, p: { key: string; every: number }) =>
  q
    .updateTable("budgets")
    .set((eb) => ({ full_at: eb("full_at", "-", p.every) }))
    .where("key", "=", p.key),
);

const remove = statement((q, p: { key: string }) => q.deleteFrom("budgets").where("key", "=", p.key));

/** Hashed, because what people type as an identifier is sometimes their password. */
const keyOf = (name: BudgetName | "mark", subject: string): string => fingerprint(`${name} ${subject}`).slice(0, 22);

function horizonOf({ config, now }: BudgetNeeds, name: BudgetName): number {
  const { burst, every } = config.budgets[name];
  return now() + (burst - 1) * every;
}

/**
 * Takes one use. Resolves to 0, or to the seconds to wait when there was none to take.
 * A missing subject, such as a client that a trusted proxy did not name, has no budget.
 */
export async function charge(tx: Transaction, needs: BudgetNeeds, name: BudgetName, subject: string | undefined) {
  if (subject === undefined) return 0;
  const now = needs.now();
  const { every } = needs.config.budgets[name];
  const use = { key: keyOf(name, subject), now, every, first: now + every, horizon: horizonOf(needs, name) };
  return (await take.run(tx, use)) > 0 ? 0 : Math.max(1, await waitFor(tx, needs, name, subject));
}

/** The seconds until the budget has a use to give. */
export async function waitFor(db: Db, needs: BudgetNeeds, name: BudgetName, subject: string): Promise<number> {
  const row = await read.first(db, { key: keyOf(name, subject) });
  return row ? Math.max(0, Math.ceil((row.full_at - horizonOf(needs, name)) / 1000)) : 0;
}

export async function refund(tx: Transaction, needs: BudgetNeeds, name: BudgetName, subject: string): Promise<void> {
  await giveBack.run(tx, { key: keyOf(name, subject), every: needs.config.budgets[name].every });
}

export async function refill(tx: Transaction, name: BudgetName, subject: string): Promise<void> {
  await remove.run(tx, { key: keyOf(name, subject) });
}

const extend = statement((q, p: { key: string; until: number }) =>
  q
    .insertInto("budgets")
    .values({ key: p.key, full_at: p.until })
    .onConflict((conflict) => conflict.column("key").doUpdateSet({ full_at: p.until })),
);

/** A memo decides which budgets pay. It is kept among them, and is swept as they are once its time has passed. */
export async function remember(tx: Transaction, subject: string, until: number): Promise<void> {
  await extend.run(tx, { key: keyOf("mark", subject), until });
}

/** 0 if there is no such memo. */
export async function rememberedUntil(db: Db, subject: string): Promise<number> {
  return (await read.first(db, { key: keyOf("mark", subject) }))?.full_at ?? 0;
}
