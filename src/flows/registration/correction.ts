import { type Draft, draftIdentity } from "../../identities/draft.ts";
import { findIdentity, lockIdentity } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { createIdentity, type Saved, updateIdentity } from "../../identities/save.ts";
import { holderStamp } from "../../identities/vouching.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import type { FlowStart } from "../flow.ts";
import { findFlow } from "../flow-store.ts";
import { belongsTo } from "../lifecycle.ts";
import { storedProfile } from "../profile.ts";
import { endEveryWayIn } from "../take-back.ts";

/** In the URL that starts a sign-up: the verification that followed the one to put right. */
export const CORRECTS = "corrects";

/**
 * Someone who has no session until their address is verified cannot mend a typo in settings. So the browser that has
 * just signed up may do so again, into the same account, which then keeps its id and its user name.
 */
export async function identityToCorrect(
  db: Db,
  core: Core,
  caller: Caller,
  { requestUrl }: FlowStart,
  read: (id: string) => Promise<Identity | undefined> = (id) => findIdentity(db, id),
): Promise<Identity | undefined> {
  // Any other account may have been used, and is its holder's to change.
  if (core.config.activation !== "required") return undefined;
  const flow = await findFlow(db, "verification", URL.parse(requestUrl)?.searchParams.get(CORRECTS) ?? undefined);
  if (!flow?.identityId || !flow.proof?.followsSignUp || flow.client !== "browser") return undefined;
  if (!belongsTo(core, flow, caller)) return undefined;
  const identity = await read(flow.identityId);
  return identity && !identity.everVerified && flow.proof.holder === holderStamp(identity) ? identity : undefined;
}

export async function createOrCorrect(
  tx: Transaction,
  core: Core,
  caller: Caller,
  start: FlowStart,
  draft: Draft,
): Promise<Saved> {
  const current = await identityToCorrect(tx, core, caller, start, (id) => lockIdentity(tx, id));
  if (!current) return createIdentity(tx, core, draft);
  const { schemaId, passwordHash } = draft.identity;
  await endEveryWayIn(tx, current.id, core.now());
  const profile = storedProfile(core, draft.identity);
  return updateIdentity(tx, core, current, draftIdentity({ ...current, schemaId, passwordHash }, profile, core.now()));
}
