import { identities } from "./0001-identities.ts";
import { proofs } from "./0002-proofs.ts";
import { courier } from "./0003-courier.ts";
import { vouchingAndCatchUp } from "./0004-vouching-and-catch-up.ts";
import { operatorConsole } from "./0005-console.ts";
import { delivery } from "./0006-delivery.ts";
import { credentials } from "./0007-credentials.ts";
import { flowTraces } from "./0008-flow-traces.ts";
import { activity } from "./0009-activity.ts";
import { codeless } from "./0010-codeless.ts";
import { invitations } from "./0011-invitations.ts";
import { firstProofs } from "./0012-first-proofs.ts";
import { sessionEnds } from "./0013-session-ends.ts";
import { moved } from "./0014-moved.ts";
import type { Migration } from "./migration.ts";

/** Append only: a released migration has run on users' databases, and is never edited. */
export const migrations: Migration[] = [
  identities,
  proofs,
  courier,
  vouchingAndCatchUp,
  operatorConsole,
  delivery,
  credentials,
  flowTraces,
  activity,
  codeless,
  invitations,
  firstProofs,
  sessionEnds,
  moved,
];
