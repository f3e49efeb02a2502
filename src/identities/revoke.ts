import { fingerprint } from "../keys/compare.ts";
import { type Builder, statement } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import { noteSignedOut } from "./moved.ts";

const revoke = (q: Builder, now: number) =>
  q.updateTable("sessions").set((eb) => ({ revoked_at: eb.fn.coalesce("revoked_at", eb.val(now)) }));

const byId = statement((q, p: { id: string; now: number }) => revoke(q, p.now).where("id", "=", p.id));

/** False when there is no such session. One that was revoked already counts as found. */
export async function revokeSession(tx: Transaction, id: string, now: number): Promise<boolean> {
  return (await byId.run(tx, { id, now })) > 0;
}

const byToken = statement((q, p: { digest: string; now: number }) =>
  revoke(q, p.now).where("token_digest", "=", p.digest),
);

export async function revokeSessionByToken(tx: Transaction, token: string, now: number): Promise<boolean> {
  return (await byToken.run(tx, { digest: fingerprint(token), now })) > 0;
}

const byIdentity = statement((q, p: { identityId: string; except: string; now: number }) =>
  revoke(q, p.now)
    .where("identity_id", "=", p.identityId)
    .where("id", "<>", p.except)
    .where("revoked_at", "is", null)
    .where("expires_at", ">", p.now),
);

/** Resolves to how many live sessions ended. */
export function revokeSessionsOf(tx: Transaction, identityId: string, now: number, except = ""): Promise<number> {
  noteSignedOut(tx, identityId, now);
  return byIdentity.run(tx, { identityId, except, now });
}

/** The same, where nobody asks how many. */
export function endSessionsOf(tx: Transaction, identityId: string, now: number, except = ""): void {
  noteSignedOut(tx, identityId, now);
  byIdentity.queue(tx, { identityId, except, now });
}

const byMethods = statement((q, p: { identityId: string; pattern: string; except: string; now: number }) =>
  revoke(q, p.now)
    .where("identity_id", "=", p.identityId)
    .where("id", "<>", p.except)
    .where("methods", "like", p.pattern),
);

/** Those that the credential with this id has signed in, or a code or link to the address with this id. */
export function endSessionsBy(tx: Transaction, identityId: string, id: string, now: number, except = "") {
  byMethods.queue(tx, { identityId, pattern: `%"${id}"%`, except, now });
}

/** Those that this provider has signed in. */
export function endSessionsByProvider(tx: Transaction, identityId: string, provider: string, now: number, except = "") {
  // The two engines escape differently, so whatever is not plain matches anything.
  const pattern = `%"provider":${JSON.stringify(provider).replace(/[\\%]/g, "_")}%`;
  byMethods.queue(tx, { identityId, pattern, except, now });
}

const RAISED = '%"second":true%';

const atLevel = (operator: "like" | "not like") =>
  statement((q, p: { identityId: string; except: string; now: number }) =>
    revoke(q, p.now)
      .where("identity_id", "=", p.identityId)
      .where("id", "<>", p.except)
      .where("methods", operator, RAISED),
  );

const byLevel = { aal1: atLevel("not like"), aal2: atLevel("like") };

export function endSessionsAt(tx: Transaction, identityId: string, level: "aal1" | "aal2", now: number, except = "") {
  byLevel[level].queue(tx, { identityId, except, now });
}
