import { isDeepStrictEqual } from "node:util";
import {
  addCredential,
  advanceCredential,
  type Credential,
  removeCredential,
} from "../../../identities/credentials.ts";
import {
  type BackupCode,
  type BackupCodes,
  codesLeft,
  withCodeUsed,
} from "../../../identities/factors/backup-codes.ts";
import { isLink, type ProviderLink } from "../../../identities/provider-links.ts";
import { credentialPart } from "../../../identities/transfer/kratos/parts.ts";
import type { Transaction } from "../../../store/store.ts";
import type { Needs } from "../../kernel/core.ts";
import { dropCredential, makeWayFor } from "../../kernel/credential-changes.ts";

type Following = Needs<"config" | "keys" | "now">;

/** Makes the `wanted` parts as they are in Kratos. Resolves to the credentials that another identity has here. */
export async function followCredentials(
  tx: Transaction,
  core: Following,
  { held, brought }: { held: Credential[]; brought: Credential[] },
  wanted: string[],
): Promise<Credential[]> {
  const isWanted = (one: Credential) => wanted.includes(credentialPart(one));
  for (const one of held.filter(isWanted)) dropCredential(tx, core, one);
  const taken: Credential[] = [];
  for (const one of brought.filter(isWanted)) {
    await makeWayFor(tx, core, one.identityId, one);
    if (!(await addCredential(tx, core, one.identityId, one))) taken.push(one);
  }
  return taken;
}

/** What was used up there is used up here, whatever else is kept. Resolves to whether there was any such news. */
export async function followUse(
  tx: Transaction,
  core: Following,
  { held, brought }: { held: Credential[]; brought: Credential[] },
  spentCodes: BackupCode[],
): Promise<boolean> {
  const news: boolean[] = [];
  for (const own of held) {
    const theirs = brought.find((one) => credentialPart(one) === credentialPart(own));
    if (own.type === "lookup_secret") news.push(await spend(tx, core, own as BackupCodes, spentCodes));
    else if (theirs && isLink(own) && isLink(theirs)) news.push(await addTokens(tx, core, own, theirs));
    else if (theirs) news.push(await advanceCredential(tx, { ...own, counter: theirs.counter }, core.now()));
  }
  return news.includes(true);
}

async function spend(tx: Transaction, { now }: Following, own: BackupCodes, codes: BackupCode[]): Promise<boolean> {
  const set = codes.reduce((before, { code, usedAt = now() }) => {
    const after = withCodeUsed(before, code, usedAt);
    return typeof after === "string" ? before : after;
  }, own);
  const hasNews = await advanceCredential(tx, set, now());
  if (codesLeft(set) === 0) removeCredential(tx, own);
  return hasNews;
}

/** An earlier run may have lacked the secret that opens them. */
async function addTokens(tx: Transaction, core: Following, own: ProviderLink, theirs: ProviderLink): Promise<boolean> {
  const secret = { ...theirs.secret, ...own.secret };
  if (isDeepStrictEqual(secret, own.secret ?? {})) return false;
  removeCredential(tx, own);
  return addCredential(tx, core, own.identityId, { ...own, secret });
}
