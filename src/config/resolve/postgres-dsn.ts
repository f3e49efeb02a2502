import { isIP } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { SECOND } from "../../clock.ts";
import type { PostgresDatabase, PostgresHost } from "../config.ts";
import { isLoopback } from "../loopback.ts";
import { type Parameters, readParameters } from "./postgres-parameters.ts";
import { parseTls } from "./postgres-tls.ts";
import type { Environment } from "./reading.ts";
import { parseOwnSearchPath } from "./search-path.ts";
import type { Parsed } from "./server-uri.ts";

const DEFAULT_CONNECTIONS = 20;
const DEFAULT_PORT = 5432;
const DEFAULT_CONNECT_LIMIT = 5 * SECOND;
const LONGEST_TIMER = 2 ** 31 - 1;
const TARGETS = ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"] as const;

/**
 * Reads a DSN as libpq does. What libpq refuses and version 0.1.0 passed over, such as an unknown parameter, gets a
 * warning.
 */
export function parsePostgresDsn(dsn: string, env: Environment): Parsed<PostgresDatabase> {
  const read = readParameters(dsn, env);
  if (!read.ok) return read;
  const { value: parameters, warnings } = read;
  const { values } = parameters;

  const hosts = parseHosts(parameters);
  if (typeof hosts === "string") return { ok: false, problem: hosts };
  const remote = hosts.some(({ name, address }) => !isLoopback(address ?? name) && !(address ?? name).startsWith("/"));
  const tls = parseTls(parameters, env, remote);
  if (!tls.ok) return tls;
  const target = parseTarget(parameters, hosts.length > 1);
  if (!target.ok) return target;
  const connections = values.max_conns ?? values.pool_max_conns ?? `${DEFAULT_CONNECTIONS}`;
  if (!/^[1-9]\d{0,3}$/.test(connections)) return { ok: false, problem: "must give max_conns as a number above 0." };
  const searchPath = parseOwnSearchPath(values.search_path ?? "");
  if (!searchPath) {
    return { ok: false, problem: 'must give search_path as names between commas, such as auth or "My App",public.' };
  }
  const user = values.user ?? (env.USER || systemUser());
  if (!user) return { ok: false, problem: "names no user. Add one, or set PGUSER." };

  const value: PostgresDatabase = {
    kind: "postgres",
    hosts,
    target: target.value,
    connectLimit: connectLimitOf(parameters, warnings),
    tls: tls.value,
    name: values.dbname ?? user,
    user,
    password: values.password,
    passwordFile: values.passfile ?? usualPasswordFile(env),
    // None by default: PgBouncer 1.18 leaves it on the connection for the next client that gives none.
    applicationName: values.application_name ?? values.fallback_application_name,
    options: values.options,
    searchPath,
    maxConnections: Number(connections),
  };
  return { ok: true, value, warnings: [...warnings, ...tls.warnings, ...target.warnings] };
}

function parseHosts({ values, cite }: Parameters): PostgresHost[] | string {
  const addresses = values.hostaddr?.split(",");
  const names = values.host?.split(",") ?? addresses ?? [""];
  const ports = values.port?.split(",").map((port) => port.trim()) ?? [""];
  if (addresses && (addresses.length !== names.length || addresses.some((address) => address && !isIP(address)))) {
    return `must give ${cite("hostaddr")} as one IP address for each host.`;
  }
  if (names.some((name) => !name.startsWith("/") && !isIP(name) && /[\s\p{Cc}/:@=]/u.test(name))) {
    return `must give each ${cite("host")} as a name, an IP address or the absolute path of a socket's folder.`;
  }
  if (ports.length !== 1 && ports.length !== names.length) {
    return `must give one ${cite("port")} for all hosts, or one for each.`;
  }
  if (ports.some((port) => port && !(/^\d+$/.test(port) && Number(port) >= 1 && Number(port) <= 65535))) {
    return `must give each ${cite("port")} as a number from 1 to 65535.`;
  }
  return names.map((name, index) => {
    const address = addresses?.[index] || undefined;
    // libpq's default is a socket, in a folder that is chosen when it is compiled.
    return { name: name || address || "localhost", address, port: Number((ports[index] ?? ports[0]) || DEFAULT_PORT) };
  });
}

export function describeHost({ name, address = name, port }: PostgresHost): string {
  if (address.startsWith("/")) return `${name}/.s.PGSQL.${port}`;
  return `${isIP(name) === 6 ? `[${name}]` : name}:${port}${address === name ? "" : ` (${address})`}`;
}

function parseTarget({ values, cite }: Parameters, several: boolean): Parsed<PostgresDatabase["target"]> {
  const asked = values.target_session_attrs;
  const value = TARGETS.find((known) => known === asked);
  if (value) return { ok: true, value, warnings: [] };
  if (!asked) {
    const advice = "has several hosts, and may settle on a standby. Add target_session_attrs=read-write.";
    return { ok: true, value: "any", warnings: several ? [advice] : [] };
  }
  const problem = `must give ${cite("target_session_attrs")} as one of ${TARGETS.join(", ")}.`;
  return several ? { ok: false, problem } : { ok: true, value: "any", warnings: [`${problem} It is ignored.`] };
}

function connectLimitOf({ values, cite }: Parameters, warnings: string[]): number | undefined {
  const seconds = values.connect_timeout?.trim();
  if (seconds === undefined) return DEFAULT_CONNECT_LIMIT;
  if (/^[+-]?\d+$/.test(seconds))
    return Number(seconds) > 0 ? Math.min(Number(seconds) * SECOND, LONGEST_TIMER) : undefined;
  warnings.push(`must give ${cite("connect_timeout")} as a whole number of seconds. It is ignored.`);
  return DEFAULT_CONNECT_LIMIT;
}

function usualPasswordFile({ HOME, APPDATA }: Environment): string | undefined {
  if (APPDATA) return join(APPDATA, "postgresql", "pgpass.conf");
  return HOME ? join(HOME, ".pgpass") : undefined;
}

function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a number that has no name.
    return undefined;
  }
}
