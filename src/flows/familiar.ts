import { markedUntil, setMark } from "../challenges/budgets.ts";
import { DAY } from "../clock.ts";
import { identifiersOf } from "../identities/find.ts";
import type { Db, Transaction } from "../store/store.ts";
import type { Caller } from "./caller.ts";

// A browser is familiar for an identifier once it has shown that the account is its own. Strangers who guess the
// password cannot keep it out.

const FAMILIAR_FOR = 90 * DAY;

/** Cookies and identifiers can hold any separator, so no plain joining would keep two subjects apart. */
export const subjectOf = (...parts: (string | undefined)[]): string => JSON.stringify(parts);

export async function isFamiliar(db: Db, browser: string, identifier: string, now: number): Promise<boolean> {
  const until = await markedUntil(db, subjectOf("browser", browser, identifier));
  return until > now && until >= (await markedUntil(db, subjectOf("forgotten", identifier)));
}

export const markFamiliar = (tx: Transaction, browser: string, identifier: string, now: number): Promise<void> =>
  setMark(tx, subjectOf("browser", browser, identifier), now + FAMILIAR_FOR);

/** For a browser in which the identity was made or recovered, which shows as much as a right password does. */
export async function makeFamiliar(tx: Transaction, { browser }: Caller, identityId: string, now: number) {
  if (!browser) return;
  for (const identifier of await identifiersOf(tx, identityId)) await markFamiliar(tx, browser, identifier, now);
}

/** An intruder's browsers could drain the budget that familiar ones share. Marks are digests, and cannot be listed. */
export async function forgetBrowsers(tx: Transaction, identityId: string, now: number): Promise<void> {
  for (const identifier of await identifiersOf(tx, identityId)) {
    await setMark(tx, subjectOf("forgotten", identifier), now + FAMILIAR_FOR);
  }
}
