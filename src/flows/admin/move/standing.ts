import { hasSignedIn } from "../../../identities/activity.ts";
import { type Credential, credentialsOfAll } from "../../../identities/credentials.ts";
import type { Identity } from "../../../identities/identity.ts";
import { lockIdentity } from "../../../identities/lock.ts";
import { findMoved, type Seen, seenIn } from "../../../identities/moved.ts";
import {
  CREDENTIAL,
  credentialPart,
  differing,
  type Parts,
  PROOF,
  partsOf,
  TRAIT,
} from "../../../identities/transfer/kratos/parts.ts";
import type { Transaction } from "../../../store/store.ts";
import type { Needs } from "../../kernel/core.ts";
import { storedProfile } from "../../kernel/traits.ts";

/** An identity that is here, beside what Kratos last had of it. */
export interface Standing {
  identity: Identity;
  credentials: Credential[];
  parts: Parts;
  seen: Seen;
  /** The names of the parts that have changed here since. */
  changed: string[];
  /** It has been taken back here, or one of its ways in has changed. */
  secured: boolean;
  /** When all its sessions were last ended here. */
  signedOutAt: number;
}

/** A factor that none of this run's secrets opens. */
export const isUnopened = ({ identifier, secret }: Credential): boolean => !identifier && secret === undefined;

/** Locks the identity. Undefined if it is not here. */
export async function standingOf(tx: Transaction, core: Needs<"keys">, id: string): Promise<Standing | undefined> {
  const identity = await lockIdentity(tx, id);
  if (!identity) return undefined;
  const row = await findMoved(tx, id);
  const credentials = (await credentialsOfAll(tx, [identity], () => core.keys)).get(id) ?? [];
  const parts = partsOf(identity, credentials);
  const seen = seenIn(row);
  const secured = row?.secured === 1;
  if (!row?.seen) {
    // It came by a file. If nothing has happened to it since, Kratos has the later word on all but its proofs.
    const isUntouched = identity.revision === 0 && !(await hasSignedIn(tx, id));
    if (isUntouched) seen.parts = Object.fromEntries(Object.entries(parts).filter(([name]) => !name.startsWith(PROOF)));
  } else if (!secured && parts.password && seen.parts.password) {
    // A new password takes the account back. Any other new hash is of the same password, made at a sign-in.
    parts.password = seen.parts.password;
  }
  // These count as unchanged.
  for (const name of credentials.filter(isUnopened).map(credentialPart)) parts[name] = seen.parts[name] ?? "sealed";
  const changed = differing(parts, seen.parts);
  return { identity, credentials, parts, seen, changed, secured, signedOutAt: row?.signed_out_at ?? 0 };
}

/** Whether a part bears on who gets in, in one of these states of an identity. */
export function isWayIn(core: Needs<"schemas">, name: string, states: Identity[]): boolean {
  if (!name.startsWith(TRAIT)) return name === "password" || name.startsWith(CREDENTIAL) || name.startsWith(PROOF);
  const countIn = (identity: Pick<Identity, "schemaId" | "traits">) => {
    const { addresses, identifiers } = storedProfile(core, identity);
    return addresses.flatMap(({ paths }) => paths).length + identifiers.length;
  };
  return states.some(({ schemaId, traits }) => {
    const { [name.slice(TRAIT.length)]: _, ...others } = traits;
    return countIn({ schemaId, traits }) !== countIn({ schemaId, traits: others });
  });
}

export const isUnchanged = ({ changed, secured }: Standing): boolean => !secured && changed.length === 0;
