import { statement } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";

const noting = (column: "signed_up_at" | "signed_in_at") =>
  statement((q, p: { identityId: string; now: number }) =>
    q
      .insertInto("activity")
      .values({ identity_id: p.identityId, [column]: p.now })
      .onConflict((conflict) => conflict.column("identity_id").doUpdateSet({ [column]: p.now })),
  );

const [signedUp, signedIn] = [noting("signed_up_at"), noting("signed_in_at")];

/** For an identity that has made itself, or put its sign-up right, before any proof of an address. */
export function noteSignUp(tx: Transaction, identityId: string, now: number): void {
  signedUp.queue(tx, { identityId, now });
}

/** For any session, and for a right credential that the activation mode has not let in. */
export function noteSignIn(tx: Transaction, identityId: string, now: number): void {
  signedIn.queue(tx, { identityId, now });
}
