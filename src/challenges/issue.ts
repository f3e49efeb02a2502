import type { Clock } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { codeLifetime } from "../config/lifetimes.ts";
import type { Keys } from "../keys/keys.ts";
import { newCode, newToken } from "../keys/random.ts";
import { appender, statement } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import type { Subject } from "./challenge.ts";

export interface Issued {
  code: string | undefined;
  token: string;
  lifetime: number;
  expiresAt: number;
}

/** What a code's digest is made of. With the flow in it, a code fits no other flow. */
export const codeInFlow = (flowId: string | undefined, code: string): string => `${flowId} ${code}`;

const insert = appender("challenges");

/** The secrets exist only in what this returns. The database gets their keyed digests. */
export function issueChallenge(
  tx: Transaction,
  { config, keys, now }: { config: Pick<Config, "code">; keys: Keys; now: Clock },
  subject: Subject,
  terms: { withCode: boolean; lifetime: number; browser: string | undefined },
): Issued {
  const code = terms.withCode ? newCode(config.code.length) : undefined;
  const token = newToken();
  const lifetime = code ? codeLifetime(subject.address.via, terms.lifetime) : terms.lifetime;
  const createdAt = now();
  insert(tx, {
    purpose: subject.purpose,
    via: subject.address.via,
    address: subject.address.value,
    address_id: subject.addressId,
    identity_id: subject.identityId,
    hold_id: subject.holdId,
    flow_id: subject.flowId,
    decoy: Number(subject.decoy),
    code_digest: code && keys.digest("code", codeInFlow(subject.flowId, code)),
    token_digest: keys.digest("link", token),
    asker: terms.browser && keys.digest("browser", terms.browser),
    origin: JSON.stringify(subject.origin),
    created_at: createdAt,
    expires_at: createdAt + lifetime,
  });
  return { code, token, lifetime, expiresAt: createdAt + lifetime };
}

const eraseCodes = statement((q, p: { flowId: string; address: string }) =>
  q
    .updateTable("challenges")
    .set({ code_digest: null })
    .where("flow_id", "=", p.flowId)
    .where("address", "<>", p.address),
);

/** Otherwise guesses charged to a throwaway address could match a victim's code. The links stay good. */
export function killCodesForOtherAddresses(tx: Transaction, flowId: string, address: string): void {
  eraseCodes.queue(tx, { flowId, address });
}
