import { randomBytes, randomUUID } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { SetupError } from "../../setup-error.ts";
import type { DatabaseConfig } from "../config.ts";
import { parseDsn } from "./dsn.ts";
import { accept, type Reading } from "./reading.ts";

/** Kratos's published secrets, the ones in our docs, and placeholders that nothing filled in. */
const SAMPLE = /(change|replace)[-_ ]?(me|this)|insecure|not[-_ ]secure|ipsumipsum|^<.*>$|^\$[{(].*[})]$/i;
const REMEDY = 'Make one with "openssl rand -base64 32".';

export function resolveDatabase({ values, origins, env, dev, uses, lacks }: Reading): DatabaseConfig {
  if (values.dsn === undefined) {
    if (dev && uses("database"))
      return { kind: "sqlite", file: inDevFolder((folder) => join(folder, "countersign.sqlite")) };
    lacks("dsn", "is missing. Set it, or DSN, to a sqlite:// or postgres:// URL, or try out with --dev.");
    return { kind: "memory" };
  }
  const database = accept(parseDsn(values.dsn, env), "dsn", origins);
  if (database.kind === "memory" && !dev) {
    throw origins.fault("dsn", "is memory, which loses every account on exit and needs --dev. Use a sqlite:// file.");
  }
  return database;
}

export function resolveSecrets({ values, dev, uses, lacks }: Reading): string[] {
  const lists = {
    "secrets.default": values.secrets.default,
    "secrets.cookie": values.secrets.cookie,
    "secrets.cipher": values.secrets.cipher,
    "countersign.admin_keys": values.countersign.admin_keys,
  };
  for (const [key, list] of Object.entries(lists)) {
    const index = dev ? -1 : list.findIndex((secret) => SAMPLE.test(secret));
    if (index >= 0) lacks(`${key}.${index}`, `is a sample secret, which only --dev accepts. ${REMEDY}`);
  }
  const secrets = [...new Set([...values.secrets.default, ...values.secrets.cookie, ...values.secrets.cipher])];
  if (secrets.length > 0) return secrets;
  if (dev && uses("secrets")) return [inDevFolder(keepSecret)];
  lacks("secrets.default", `is missing. Set it, or SECRETS_DEFAULT, to a random secret. ${REMEDY}`);
  return [randomUUID()];
}

function inDevFolder(use: (folder: string) => string): string {
  const folder = resolve(".countersign");
  try {
    if (mkdirSync(folder, { recursive: true, mode: 0o700 })) writeFileSync(join(folder, ".gitignore"), "*\n");
    return use(folder);
  } catch (error) {
    const remedy = "Run from a folder that you can write to, or set DSN and SECRETS_DEFAULT.";
    throw new SetupError(`Cannot keep the data of --dev in ${folder}: ${(error as Error).message}. ${remedy}`);
  }
}

function keepSecret(folder: string): string {
  const file = join(folder, "secret");
  if (!existsSync(file)) {
    // A link appears whole and never replaces a file, so two processes that start together agree on one secret.
    const draft = `${file}.${randomUUID()}`;
    writeFileSync(draft, `${randomBytes(32).toString("base64url")}\n`, { mode: 0o600 });
    try {
      linkSync(draft, file);
    } catch (error) {
      if (!existsSync(file)) throw error;
    } finally {
      rmSync(draft);
    }
  }
  const secret = readFileSync(file, "utf8").trim();
  if (secret.length < 16) throw new Error('its file "secret" is damaged, and deleting it makes a new one');
  return secret;
}
