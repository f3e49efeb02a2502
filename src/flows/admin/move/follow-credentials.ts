import { isDeepStrictEqual } from "node:util";
import {
  addCredential,
  advanceCredential,
  type Credential,
  removeCredential,
} from "../../../identities/credentials.ts";
import { type BackupCodes, codesIn, codesLeft, withCodeUsed } from "../../../identities/factors/backup-codes.ts";
import { isLink } from "../../../identities/provider-links.ts";
import { credentialPart } from "../../../identities/transfer/kratos/parts.ts";
import type { Transaction } from "../../../store/store.ts";
import type { Needs } from "../../kernel/core.ts";
import { makeWayFor } from "../../kernel/credential-changes.ts";

type Following = Needs<"config" | "keys" | "now">;

/** Makes the `wanted` parts as they are in Kratos. Resolves to the credentials that another identity has here. */
export async function followCredentials(
  tx: Transaction,
  core: Following,
  { held, brought }: { held: Credential[]; brought: Credential[] },
  wanted: string[],
): Promise<Credential[]> {
  const isWanted = (one: Credential) => wanted.includes(credentialPart(one));
  for (const one of held.filter(isWanted)) removeCredential(tx, one);
  const taken: Credential[] = [];
  for (const one of brought.filter(isWanted)) {
    await makeWayFor(tx, core, one.identityId, one);
    if (!(await addCredential(tx, core, one.identityId, one))) taken.push(one);
  }
  return taken;
}

/** What was used up there is used up here, whatever else is kept. Resolves to whether there was any such news. */
export async function followUse(tx: Transaction, core: Following, held: Credential[], brought: Credential[]) {
  let hasNews = false;
  for (const own of held) {
    const theirs = brought.find((one) => credentialPart(one) === credentialPart(own));
    if (!theirs) continue;
    if (isLink(own) && isLink(theirs)) {
      // An earlier run may have lacked the secret that opens its tokens.
      const secret = { ...theirs.secret, ...own.secret };
      if (isDeepStrictEqual(secret, own.secret ?? {})) continue;
      removeCredential(tx, own);
      hasNews = await addCredential(tx, core, own.identityId, { ...own, secret });
    } else if (own.type === "lookup_secret") {
      const set = withUsesOf(own as BackupCodes, theirs as BackupCodes);
      if (await advanceCredential(tx, set, core.now())) hasNews = true;
      if (codesLeft(set) === 0) removeCredential(tx, own);
    } else if (await advanceCredential(tx, { ...own, counter: theirs.counter }, core.now())) hasNews = true;
  }
  return hasNews;
}

function withUsesOf(own: BackupCodes, theirs: BackupCodes): BackupCodes {
  return codesIn(theirs).reduce((set, { code, usedAt }) => {
    const after = usedAt === undefined ? set : withCodeUsed(set, code, usedAt);
    return typeof after === "string" ? set : after;
  }, own);
}
