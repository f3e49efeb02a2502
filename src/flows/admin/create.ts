import { admit, type Invalid, passwordHashOf } from "../../identities/admin/admit.ts";
import type { IdentityRecord } from "../../identities/admin/record.ts";
import type { Draft } from "../../identities/draft.ts";
import { createIdentity } from "../../identities/save.ts";
import type { Core } from "../kernel/core.ts";
import { type AdminAnswer, type Alongside, answerTo } from "./answer.ts";

/** Runs no hook, sends no message and applies no password policy. */
export async function createByAdmin(core: Core, record: IdentityRecord, alongside?: Alongside): Promise<AdminAnswer> {
  const prepared = await prepare(core, record);
  if (!prepared.ok) return prepared;
  return core.store.write(async (tx) => {
    const saved = await createIdentity(tx, core, prepared.draft);
    if (saved.ok) await alongside?.(tx, saved.identity);
    return answerTo(saved);
  });
}

/** One answer for each record, in their order. A refused record does not hold back the others. */
export async function createManyByAdmin(core: Core, records: IdentityRecord[]): Promise<AdminAnswer[]> {
  const all: Prepared[] = [];
  // One hash at a time, so that people who sign in meanwhile do not queue behind the whole batch.
  for (const record of records) all.push(await prepare(core, record));
  return core.store.write(async (tx) => {
    const answers: AdminAnswer[] = [];
    for (const one of all) answers.push(one.ok ? answerTo(await createIdentity(tx, core, one.draft)) : one);
    return answers;
  });
}

type Prepared = { ok: true; draft: Draft } | Invalid;

async function prepare(core: Core, record: IdentityRecord): Promise<Prepared> {
  const admitted = admit(core, record, core.now());
  if (admitted.ok) admitted.draft.identity.passwordHash = await passwordHashOf(core.passwords, record);
  return admitted;
}
