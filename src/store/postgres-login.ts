import { isIP } from "node:net";
import type { ConnectionOptions } from "node:tls";
import pg from "pg";
import type { PostgresDatabase, PostgresHost, PostgresTls } from "../config/config.ts";
import { passwordFor, tlsOptions } from "./postgres-credentials.ts";

export type Login =
  | { ok: true; client: pg.Client }
  /** It is `final` if the server is up and has turned us away, which is no reason to go to another. */
  | { ok: false; reason: string; final: boolean };

/** Whether each attempt is encrypted. */
const ATTEMPTS: Record<PostgresTls["mode"], boolean[]> = {
  disable: [false],
  allow: [false, true],
  prefer: [true, false],
  require: [true],
  "verify-ca": [true],
  "verify-full": [true],
};

/** The server is starting up, shutting down, or a standby that takes no connections. */
const CANNOT_CONNECT_NOW = "57P03";
/** The driver gives this error no code. */
const OFFERS_NO_TLS = "The server does not support SSL connections";

/** Logs in to one host, with TLS and without, as `sslmode` says. `timeUp` ends an attempt that is under way. */
export async function logIn(database: PostgresDatabase, host: PostgresHost, timeUp: Promise<never>): Promise<Login> {
  const attempts = (host.address ?? host.name).startsWith("/") ? [false] : ATTEMPTS[database.tls.mode];
  const reasons = new Map<string, string>();
  let final = false;
  for (const encrypted of attempts) {
    const tls = encrypted && (await tlsOptions(database.tls).catch((error: Error) => error));
    if (tls instanceof Error) {
      reasons.set(tls.message, `with TLS, ${tls.message}`);
      continue;
    }
    const client = createClient(database, host, tls);
    // Only what goes wrong between reaching the server and being let in can depend on TLS.
    let negotiating = false;
    client.connection.once("connect", () => (negotiating = true)).once("authenticationOk", () => (negotiating = false));
    try {
      await Promise.race([client.connect(), timeUp]);
      return { ok: true, client };
    } catch (error) {
      client.connection.stream.destroy();
      const { rootFile } = database.tls;
      const distrusted = encrypted && rootFile && /CERT|SIGN/.test((error as NodeJS.ErrnoException).code ?? "");
      const reason = distrusted ? `${reasonOf(error)} (sslrootcert is ${rootFile})` : reasonOf(error);
      if (reason === OFFERS_NO_TLS && attempts.length > 1) continue;
      reasons.set(reason, `${encrypted ? "with" : "without"} TLS, ${reason}`);
      const code = error instanceof pg.DatabaseError ? error.code : undefined;
      final = code !== undefined && code !== CANNOT_CONNECT_NOW;
      if (!negotiating || code === CANNOT_CONNECT_NOW || error instanceof TimeUp) break;
    }
  }
  return { ok: false, reason: [...(reasons.size > 1 ? reasons.values() : reasons.keys())].join(", and "), final };
}

export class TimeUp extends Error {}

export function reasonOf(error: unknown): string {
  // A refusal by every address of a host name has no message of its own.
  return error instanceof AggregateError ? error.errors.map(reasonOf).join(", ") : (error as Error).message.trim();
}

/** The driver takes whatever it is not given from `process.env`, by rules of its own. So it is given everything. */
function createClient(database: PostgresDatabase, host: PostgresHost, tls: ConnectionOptions | false): pg.Client {
  const { name, user, applicationName, options } = database;
  const client = new pg.Client({
    host: host.address ?? host.name,
    port: host.port,
    database: name,
    user,
    password: () => passwordFor(database, host),
    ssl: tls && { ...tls, host: host.name, servername: isIP(host.name) ? undefined : host.name },
    sslnegotiation: tls ? database.tls.negotiation : "postgres",
    client_encoding: "utf8",
    keepAlive: true,
  });
  // It cannot be given "no options", so its first message is ours. It has no settings, which PgBouncer refuses.
  const startup = {
    user,
    database: name,
    ...(applicationName && { application_name: applicationName }),
    ...(options && { options }),
  };
  Object.assign(client, { getStartupConf: () => startup });
  // A connection that breaks fails its statement, and also emits an event that would end the process.
  return client.on("error", () => {});
}
