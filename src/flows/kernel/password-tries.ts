import { charge, refund, remember, rememberedUntil } from "../../challenges/budgets.ts";
import { DAY } from "../../clock.ts";
import { identifiersOf } from "../../identities/find.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { Caller, Needs } from "./core.ts";
import { type Throttled, throttled } from "./outcome.ts";

type Budgets = Awaited<ReturnType<typeof passwordBudgets>>;

/** `budgets` are the identifier's, where they have been read already. */
export async function chargePasswordTry(
  core: Needs<"config" | "now" | "store">,
  caller: Caller,
  identifier: string,
  budgets?: Budgets,
): Promise<Throttled | undefined> {
  const paying = budgets ?? (await passwordBudgets(core.store.read, core, caller, identifier));
  return core.store.write(async (tx: Transaction<Throttled>) => {
    for (const [name, subject] of paying) {
      const refusal = throttled(await charge(tx, core, name, subject));
      if (refusal) tx.abort(refusal);
    }
    return undefined;
  });
}

/** Only wrong passwords count, and a right one makes its browser familiar. */
export function refundPasswordTry(
  tx: Transaction,
  core: Needs<"config" | "now">,
  caller: Caller,
  identifier: string,
  budgets: Budgets,
): void {
  for (const [name, subject] of budgets) if (subject !== undefined) refund(tx, core, name, subject);
  makeFamiliar(tx, caller, [identifier], core.now());
}

/**
 * The tight budget is the client's own, so one stranger cannot drain the identifier's. Many can. A browser that has
 * given this identifier's password before therefore pays from budgets that no stranger can touch.
 */
export async function passwordBudgets(db: Db, core: Needs<"now">, { client, browser }: Caller, identifier: string) {
  if (browser && (await isFamiliar(db, browser, identifier, core.now()))) {
    return [
      ["sign_ins_per_identifier_and_client", subjectOf("browser", browser, identifier)],
      ["sign_ins_per_identifier", subjectOf("familiar", identifier)],
    ] as const;
  }
  return [
    ["sign_ins_per_client", client],
    ["sign_ins_per_identifier_and_client", subjectOf("client", client, identifier)],
    ["sign_ins_per_identifier", subjectOf("strangers", identifier)],
  ] as const;
}

// A browser is familiar for an identifier once it has shown that the account is its own. Strangers who guess the
// password cannot keep it out.

const FAMILIAR_FOR = 90 * DAY;

/** Cookies and identifiers can hold any separator, so no plain joining would keep two subjects apart. */
const subjectOf = (...parts: (string | undefined)[]): string => JSON.stringify(parts);

export async function isFamiliar(db: Db, browser: string, identifier: string, now: number): Promise<boolean> {
  const [until, forgotten] = await Promise.all([
    rememberedUntil(db, subjectOf("browser", browser, identifier)),
    rememberedUntil(db, subjectOf("forgotten", identifier)),
  ]);
  return until > now && until >= forgotten;
}

/** Also for a browser in which the identity was made or recovered, which shows as much as a right password does. */
export function makeFamiliar(tx: Transaction, { browser }: Caller, identifiers: string[], now: number): void {
  if (!browser) return;
  for (const identifier of identifiers) remember(tx, subjectOf("browser", browser, identifier), now + FAMILIAR_FOR);
}

/** An intruder's browsers could drain the budget that familiar ones share. Memos are digests, and cannot be listed. */
export async function forgetBrowsers(tx: Transaction, identityId: string, now: number): Promise<void> {
  for (const identifier of await identifiersOf(tx, identityId)) {
    remember(tx, subjectOf("forgotten", identifier), now + FAMILIAR_FOR);
  }
}
