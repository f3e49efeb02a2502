import { readFile, stat } from "node:fs/promises";
import type { ConnectionOptions } from "node:tls";
import type { PostgresDatabase, PostgresHost, PostgresTls } from "../config/config.ts";

// The files are read for each connection, so that one which has been renewed needs no restart.

const FIELD = String.raw`((?:[^:\\]|\\.)*)`;
const PASSWORD_LINE = new RegExp(`^(?!#)${Array(5).fill(FIELD).join(":")}`);
const OPEN_TO_OTHERS = 0o077;

/** Whom we trust to have signed the server's certificate, and the certificate that we show. */
export async function tlsOptions(tls: PostgresTls): Promise<ConnectionOptions> {
  const { mode, rootFile, certificateFile, keyFile, keyPassword } = tls;
  const checks: ConnectionOptions =
    mode === "verify-full"
      ? { rejectUnauthorized: true }
      : { rejectUnauthorized: rootFile !== undefined, checkServerIdentity: () => undefined };
  if (!rootFile && !certificateFile) return checks;

  const ca = await readPem("sslrootcert", rootFile);
  const cert = await readPem("sslcert", certificateFile);
  const key = await readPem("sslkey", keyFile);
  const { createSecureContext } = await import("node:tls");
  try {
    return { ...checks, secureContext: createSecureContext({ ca, cert, key, passphrase: keyPassword }) };
  } catch (error) {
    throw new Error(`sslcert, sslkey and sslpassword do not go together (${(error as Error).message})`);
  }
}

async function readPem(parameter: string, file: string | undefined): Promise<string | undefined> {
  if (file === undefined) return undefined;
  const text = await readFile(file, "utf8").catch(({ code }: NodeJS.ErrnoException) => {
    throw new Error(`${parameter} ${file} cannot be read (${code})`);
  });
  // Node takes an empty list of authorities for none at all, and then trusts the public ones.
  if (!text.includes("-----BEGIN ")) throw new Error(`${parameter} ${file} is not a PEM file`);
  return text;
}

/** The DSN's password, or the first that fits in libpq's password file. */
export async function passwordFor(database: PostgresDatabase, host: PostgresHost): Promise<string> {
  const { password, passwordFile, name, user } = database;
  if (password) return password;
  const lacking = "the server asks for a password, and none is given";
  const file = passwordFile && (await stat(passwordFile).catch(() => undefined));
  if (!file) throw new Error(lacking);
  if (process.platform !== "win32" && file.mode & OPEN_TO_OTHERS) {
    throw new Error(`${lacking}: ${passwordFile} is passed over until only its owner has access to it`);
  }
  const wanted = [[host.name, ...(host.name.startsWith("/") ? ["localhost"] : [])], [`${host.port}`], [name], [user]];
  for (const line of (await readFile(passwordFile, "utf8")).split(/\r?\n/)) {
    const fields = PASSWORD_LINE.exec(line)?.slice(1) ?? [];
    const plain = fields.map((field) => field.replace(/\\(.)/g, "$1"));
    const fits = wanted.every((names, index) => fields[index] === "*" || names.includes(plain[index] ?? ""));
    if (fits && plain[4]) return plain[4];
  }
  throw new Error(`${lacking} in the DSN or in ${passwordFile}`);
}
