import type { Config } from "../../config/config.ts";
import { KEY_METHODS, type KeyMethod } from "../../config/factors.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import { keysOf, type PublicKey } from "../../identities/factors/public-keys.ts";
import { findByIdentifier, findIdentity, findOwner } from "../../identities/find.ts";
import { type Identity, isVerified, type OwnedAddress } from "../../identities/identity.ts";
import { linksOf } from "../../identities/provider-links.ts";
import { endSessionsBy } from "../../identities/revoke.ts";
import { getsCode, takesCode } from "../../identities/schema/schema.ts";
import { opensIdentity } from "../../identities/vouching.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { Problem } from "../../texts/message.ts";
import type { Needs } from "./core.ts";
import { providerOf } from "./credential-changes.ts";
import { schemaOf } from "./traits.ts";

// How an identity can sign in, as the config and its schema have it.

/** The traits have the last word, as the stored addresses may not have caught up with the schema yet. */
export function markedForCode(core: Needs<"schemas">, identity: Identity): OwnedAddress[] {
  const schema = schemaOf(core, identity);
  if (schema.getsCodes.length === 0) return [];
  const excepted = schema.marks(identity.traits).addresses.filter(({ codeless }) => codeless);
  return identity.addresses.filter(
    (own) => getsCode(schema, own) && !excepted.some(({ value }) => value === own.value),
  );
}

/** Those of them that a code would open the account by. */
export const codeAddressesOf = (core: Needs<"schemas">, identity: Identity): OwnedAddress[] =>
  markedForCode(core, identity).filter(
    (address) => takesCode(schemaOf(core, identity), address) && opensIdentity(identity, address),
  );

export function waysInOf(core: Needs<"config" | "schemas">, identity: Identity): ("password" | "code")[] {
  // Where codes or providers sign in, the traits may have nothing to type beside a password.
  const named = schemaOf(core, identity).marks(identity.traits).identifiers.length > 0;
  const byPassword = core.config.methods.password && identity.passwordHash !== undefined && named;
  return [
    ...(byPassword ? (["password"] as const) : []),
    ...(codeAddressesOf(core, identity)[0] ? (["code"] as const) : []),
  ];
}

/** The ids of the config's providers that sign the identity in. */
export async function providersOf(db: Db, { config, keys }: Needs<"config" | "keys">, { id }: Pick<Identity, "id">) {
  const links = config.providers.length > 0 ? await linksOf(db, keys, id) : [];
  return config.providers.map(({ id }) => id).filter((id) => links.some(({ details }) => details.provider === id));
}

export const someKeySignsIn = ({ methods, factors }: Config): boolean => methods.passkey || factors.keysSignIn;

/** The method by which the key signs in. One that `webauthn` has made falls to `passkey` once that alone is on. */
export function wayOfKey({ methods, factors }: Config, { type }: Pick<PublicKey, "type">): KeyMethod | undefined {
  if (type === "webauthn_passwordless" && factors.keysSignIn) return "webauthn";
  return type !== "webauthn" && methods.passkey ? "passkey" : undefined;
}

export async function keyWaysOf(db: Db, { config }: Needs<"config">, { id }: Pick<Identity, "id">, except?: string) {
  const keys = someKeySignsIn(config) ? await keysOf(db, id) : [];
  return [...new Set(keys.flatMap((key) => (key.id !== except && wayOfKey(config, key)) || []))];
}

/** Whether it has any way in, also without the key that has the id `except`. */
export const canSignIn = async (
  db: Db,
  core: Needs<"config" | "keys" | "schemas">,
  identity: Identity,
  except?: string,
) =>
  waysInOf(core, identity).length > 0 ||
  (await providersOf(db, core, identity)).length > 0 ||
  (await keyWaysOf(db, core, identity, except)).length > 0;

/** Whether it has a way in, and would have none without this key. */
export const isLastWayIn = async (
  db: Db,
  core: Needs<"config" | "keys" | "schemas">,
  identity: Identity,
  key: Pick<PublicKey, "id">,
): Promise<boolean> => !(await canSignIn(db, core, identity, key.id)) && canSignIn(db, core, identity);

/** What a sign-in that is known to be this identity's offers. One that has no way in is offered the usual form. */
export async function narrowedTo(db: Db, core: Needs<"config" | "keys" | "schemas">, identity: Identity) {
  const ways = [...waysInOf(core, identity), ...(await keyWaysOf(db, core, identity))];
  const providers = await providersOf(db, core, identity);
  return { offered: ways.length + providers.length > 0 ? ways : undefined, providers };
}

/** `narrowedTo` speaks for these alone. Any other method decides in its own section whom it serves. */
export const NARROWED_METHODS = ["password", "code", ...KEY_METHODS] as const;

export const isRuledOut = (method: MethodName, ways: MethodName[] | undefined): boolean =>
  NARROWED_METHODS.some((one) => one === method) && ways !== undefined && !ways.includes(method);

/** Whoever signed in by a mistyped address must not stay once the holder has put that right. */
export function endSessionsByLostAddresses(
  tx: Transaction,
  core: Needs<"now">,
  { before, after, except }: { before: Identity; after: Identity; except: string | undefined },
): void {
  if (before.addresses === after.addresses) return;
  const isOpening = (identity: Identity, id: string) =>
    identity.addresses.some((own) => own.id === id && opensIdentity(identity, own));
  for (const { id } of before.addresses.filter(isVerified)) {
    if (isOpening(before, id) && !isOpening(after, id)) endSessionsBy(tx, before.id, id, core.now(), except);
  }
}

export async function findByAddress(db: Db, value: string): Promise<Identity | undefined> {
  const owner = await findOwner(db, value);
  return owner && findIdentity(db, owner.identityId);
}

/** The identity that signs in by this value, or is reached at it. */
export const findHolder = async (db: Db, value: string): Promise<Identity | undefined> =>
  (await findByIdentifier(db, [value])) ?? findByAddress(db, value);

/** Why a sign-up cannot have this value. With `login_hints`, it says how the account that has it signs in. */
export async function takenProblem(
  db: Db,
  core: Needs<"config" | "keys" | "schemas">,
  taken: string,
): Promise<Problem> {
  const holder = core.config.flows.registration.loginHints && (await findHolder(db, taken));
  const { ways, providers } = holder ? await hintsOf(db, core, holder) : { ways: [], providers: [] };
  const [first] = ways;
  if (!first) return { key: "address.taken" };
  const context = {
    available_credential_types: ways,
    available_oidc_providers: providers,
    credential_identifier_hint: taken,
    ...(first === "oidc" && { providers: providers.map((id) => providerOf(core.config, id)?.label ?? id) }),
  };
  return { key: `registration.taken_${first}`, context };
}

export async function hintsOf(db: Db, core: Needs<"config" | "keys" | "schemas">, identity: Identity) {
  const { offered = [], providers } = await narrowedTo(db, core, identity);
  return { ways: [...offered, ...(providers.length > 0 ? ["oidc" as const] : [])], providers };
}
