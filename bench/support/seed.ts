import { randomBytes } from "node:crypto";
import { loadConfig } from "../../src/config/load.ts";
import { type Core, operator } from "../../src/flows/kernel/core.ts";
import { grantSession } from "../../src/flows/kernel/session.ts";
import { blankIdentity, draftIdentity } from "../../src/identities/draft.ts";
import { createIdentity } from "../../src/identities/save.ts";
import { openServices } from "../../src/server.ts";
import type { Transaction } from "../../src/store/store.ts";
import type { Settings } from "./server.ts";

export const PASSWORD = "tidal-marble-orchard-51";
const BATCH = 1000;

/** All are equally long and spread evenly over an index, so that none is told apart by its spelling. */
export const freshAddress = (): string => `${randomBytes(8).toString("hex")}@example.com`;

interface Seeding {
  count: number;
  verified: boolean;
  signedIn: boolean;
}

export interface Account {
  email: string;
  sessionToken: string | undefined;
}

/** Writes accounts with the server's own code, but without HTTP and with one hash of `PASSWORD` for all. */
export async function seedAccounts(settings: Settings, seeding: Seeding): Promise<Account[]> {
  const { config } = await loadConfig({ files: [], env: settings, dev: false });
  const core = await openServices(config);
  try {
    const passwordHash = await core.passwords.hash(PASSWORD);
    const accounts: Account[] = [];
    while (accounts.length < seeding.count) {
      const size = Math.min(BATCH, seeding.count - accounts.length);
      const written = await core.store.write(async (tx) => {
        const batch: Account[] = [];
        while (batch.length < size) batch.push(await addAccount(tx, core, passwordHash, seeding));
        return batch;
      });
      accounts.push(...written);
    }
    return accounts;
  } finally {
    await core.store.close();
  }
}

async function addAccount(tx: Transaction, core: Core, passwordHash: string, seeding: Seeding): Promise<Account> {
  const email = freshAddress();
  const now = core.now();
  const schema = core.schemas.default;
  const profile = { traits: { email }, ...schema.marks({ email }) };
  const verdicts = new Map([[email, seeding.verified ? now : null]]);
  const draft = draftIdentity({ ...blankIdentity(schema.id, now), passwordHash }, profile, now, verdicts);
  const saved = await createIdentity(tx, core, draft);
  if (!saved.ok) throw new Error(`${saved.taken} is taken`);
  const grant = seeding.signedIn
    ? await grantSession(tx, core, operator("en"), {
        identity: saved.identity,
        method: "password",
        flow: { kind: "login", client: "api" },
      })
    : undefined;
  return { email, sessionToken: grant?.token };
}
