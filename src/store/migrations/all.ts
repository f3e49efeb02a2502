import { identities } from "./0001-identities.ts";
import { proofs } from "./0002-proofs.ts";
import { courier } from "./0003-courier.ts";
import { accounts } from "./0004-accounts.ts";
import { records } from "./0005-records.ts";
import { delivery } from "./0006-delivery.ts";
import type { Migration } from "./migration.ts";

/** Append only: a released migration has run on users' databases, and is never edited. */
export const migrations: Migration[] = [identities, proofs, courier, accounts, records, delivery];
