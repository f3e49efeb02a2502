import { isoTime } from "../../clock.ts";
import type { Config } from "../../config/config.ts";
import type { Credential, NewCredential } from "../credentials.ts";
import type { CredentialKind } from "./credential-kind.ts";
import { backupCodesKind, totpKind } from "./factor-records.ts";
import { passkeyKind, webauthnKind } from "./key-records.ts";
import { linkKind } from "./link-records.ts";
import type { IdentityRecord } from "./record.ts";

/** Every entry of `credentials` that has rows of its own, by its name there. */
export const KINDS: Record<"oidc" | "totp" | "lookup_secret" | "webauthn" | "passkey", CredentialKind> = {
  oidc: linkKind,
  totp: totpKind,
  lookup_secret: backupCodesKind,
  webauthn: webauthnKind,
  passkey: passkeyKind,
};

export type KindName = keyof typeof KINDS;

export const isKindName = (name: string): name is KindName => Object.hasOwn(KINDS, name);

const NAMED = Object.entries(KINDS) as [KindName, CredentialKind][];

export const kindNameOf = (type: string): KindName | undefined =>
  NAMED.find(([, { types }]) => types.includes(type))?.[0];

export const ofKind = <Row extends { type: string }>({ types }: CredentialKind, rows: Row[]): Row[] =>
  rows.filter(({ type }) => types.includes(type));

/** What a new identity gets. */
export const credentialsFrom = ({ credentials }: IdentityRecord): NewCredential[] =>
  credentials ? NAMED.flatMap(([, kind]) => kind.read(credentials, true)) : [];

/** Why the record's credentials are of no use, if they are not. It may load a library. */
export async function credentialFault({ credentials }: IdentityRecord): Promise<string | undefined> {
  for (const [name, kind] of NAMED) {
    const fault = credentials?.[name] && (await kind.fault?.(credentials));
    if (fault) return `credentials.${name}.config.${fault}`;
  }
  return undefined;
}

/** The same for a new identity, which must not arrive without a factor that it had: its password alone would open it. */
export async function newCredentialFault(config: Pick<Config, "methods">, record: IdentityRecord) {
  const { credentials } = record;
  const [name] = NAMED.find(([, kind]) => credentials && kind.isHollow?.(credentials, config)) ?? [];
  if (!name) return credentialFault(record);
  return `credentials.${name}: its config is missing, so what was set up would be lost. Fetch the identity with include_credential=${name}, or take this entry out.`;
}

/** The entries for these rows. Those that `reveal` names have their `config`. */
export function credentialsJson(all: Credential[], reveal: string[], exported: boolean) {
  const entries = NAMED.flatMap(([name, kind]) => {
    const held = ofKind(kind, all);
    if (held.length === 0) return [];
    const entry = {
      type: name,
      identifiers: kind.identifiers(held),
      config: reveal.includes(name) ? kind.config(held, exported) : undefined,
      version: kind.version,
      created_at: isoTime(Math.min(...held.map(({ createdAt }) => createdAt))),
      updated_at: isoTime(Math.max(...held.map(({ updatedAt }) => updatedAt))),
    };
    return [[name, entry] as const];
  });
  return Object.fromEntries(entries) as Partial<Record<KindName, (typeof entries)[number][1]>>;
}
