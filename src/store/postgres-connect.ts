import { lookup } from "node:dns/promises";
import type { TLSSocket } from "node:tls";
import type pg from "pg";
import { SECOND } from "../clock.ts";
import type { PostgresDatabase, PostgresHost } from "../config/config.ts";
import { describeHost } from "../config/resolve/postgres-dsn.ts";
import { type Login, logIn, reasonOf, TimeUp } from "./postgres-login.ts";

export type PostgresConfig = PostgresDatabase;

/** Opens one more connection, within the time that the DSN allows. */
export type Connect = () => Promise<pg.Client>;

type Target = Exclude<PostgresConfig["target"], "prefer-standby">;
type Visit = Login & { readOnly?: boolean };

interface Role {
  standby: boolean;
  readOnly: boolean;
}

// Asked for, because PostgreSQL announces it only since version 14, and a pooler repeats what it was once told.
const ROLE = `select pg_catalog.pg_is_in_recovery() as standby,
  pg_catalog.current_setting('transaction_read_only') = 'on' as "readOnly"`;

const OBJECTIONS: Record<Target, (role: Role) => string | false> = {
  any: () => false,
  "read-write": ({ readOnly }) => readOnly && "it is read-only",
  "read-only": ({ readOnly }) => !readOnly && "it is not read-only",
  primary: ({ standby }) => standby && "it is a standby",
  standby: ({ standby }) => !standby && "it is not a standby",
};

/** Tries the DSN's hosts in turn, as libpq does, but begins with the one that served last: a dead one may be slow. */
export function connector(database: PostgresConfig): Connect {
  const targets: Target[] = database.target === "prefer-standby" ? ["standby", "any"] : [database.target];
  let lastGood: PostgresHost | undefined;

  return async () => {
    const failures = new Map<string, string>();
    for await (const [host, target] of candidates(database, targets, lastGood, failures)) {
      const visit = await visitHost(database, host, target);
      if (visit.ok) {
        // A standby that merely stood in must not keep us from the primary once that is back.
        lastGood = target === "any" && visit.readOnly ? undefined : host;
        return visit.client;
      }
      if (lastGood && isSame(host, lastGood)) lastGood = undefined;
      failures.set(describeHost(host), visit.reason);
      if (visit.final) break;
    }
    throw new Error([...failures].map(([host, reason]) => `${host}: ${reason}`).join("; "));
  };
}

const isSame = (a: PostgresHost, b: PostgresHost) => describeHost(a) === describeHost(b);

/** A name is looked up only when its turn has come. One that cannot be is noted in `failures`. */
async function* candidates(
  database: PostgresConfig,
  targets: Target[],
  first: PostgresHost | undefined,
  failures: Map<string, string>,
): AsyncGenerator<[PostgresHost, Target]> {
  const firstWhere = (hosts: PostgresHost[], fits: (host: PostgresHost) => boolean) =>
    hosts.toSorted((a, b) => Number(fits(b)) - Number(fits(a)));
  for (const target of targets) {
    for (const named of firstWhere(database.hosts, ({ name, port }) => name === first?.name && port === first.port)) {
      const hosts = await addressesOf(database, named).catch((error) => {
        failures.set(describeHost(named), reasonOf(error));
        return [];
      });
      for (const host of firstWhere(hosts, ({ address }) => address === first?.address)) yield [host, target];
    }
  }
}

/** A name may stand for a primary and its standbys. Where any will do, Node finds one that answers, and sooner. */
async function addressesOf({ target, connectLimit }: PostgresConfig, host: PostgresHost): Promise<PostgresHost[]> {
  if (target === "any" || host.address || host.name.startsWith("/")) return [host];
  const found = await within(connectLimit, (timeUp) => Promise.race([lookup(host.name, { all: true }), timeUp]));
  return found.map(({ address }) => ({ ...host, address }));
}

function visitHost(database: PostgresConfig, host: PostgresHost, target: Target): Promise<Visit> {
  return within(database.connectLimit, async (timeUp) => {
    const login = await logIn(database, host, timeUp);
    if (!login.ok || (target === "any" && database.hosts.length === 1)) return login;
    const { client } = login;
    try {
      const role = (await Promise.race([client.query(ROLE), timeUp])).rows[0] as Role;
      const objection = OBJECTIONS[target](role);
      if (!objection) return { ...login, readOnly: role.readOnly };
      await Promise.race([client.end(), timeUp]);
      return { ok: false, reason: `${objection}, and target_session_attrs is ${database.target}`, final: false };
    } catch (error) {
      client.connection.stream.destroy();
      return { ok: false, reason: reasonOf(error), final: false };
    }
  });
}

/** Hands `work` a promise that is rejected once the time is up. */
async function within<T>(limit: number | undefined, work: (timeUp: Promise<never>) => Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<never>((_, reject) => {
    if (!limit) return;
    timer = setTimeout(() => reject(new TimeUp(`no answer within ${limit / SECOND} s (connect_timeout)`)), limit);
  });
  timeUp.catch(() => {});
  return work(timeUp).finally(() => clearTimeout(timer));
}

/** Where a connection leads and how it is protected, which the DSN may leave open. */
export async function describeConnection(database: PostgresConfig): Promise<string> {
  const client = await connector(database)();
  const { encrypted, authorized } = client.connection.stream as Partial<TLSSocket>;
  await client.end();
  const { mode, rootFile } = database.tls;
  const checked =
    mode === "verify-full" ? "checked" : rootFile && authorized ? "checked, but not its name" : "not checked";
  const protection = encrypted ? `with TLS. The certificate is ${checked}` : "without TLS";
  return `Connected to ${describeHost({ name: client.host, port: client.port })} ${protection}.`;
}
