import type { CourierTables } from "./courier.ts";
import type { IdentityTables } from "./identities.ts";
import type { ProofTables } from "./proofs.ts";

/**
 * Both engines store the same values: times as milliseconds since the epoch, flags as 0 or 1, and documents as JSON
 * text.
 */
export interface Tables extends IdentityTables, ProofTables, CourierTables {
  countersign_migrations: { name: string; applied_at: number };
}
