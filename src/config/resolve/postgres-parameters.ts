import { unescape as percentDecode } from "node:querystring";
import type { Environment } from "./reading.ts";
import { ENCODING_HINT, type Parsed, parseServerUri } from "./server-uri.ts";

/** The parameters that are read, each with the variable that libpq takes it from if the DSN leaves it out. */
const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  connect_timeout: "PGCONNECT_TIMEOUT",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  application_name: "PGAPPNAME",
  fallback_application_name: undefined,
  options: "PGOPTIONS",
  sslmode: "PGSSLMODE",
  sslnegotiation: "PGSSLNEGOTIATION",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslpassword: undefined,
  // The pg driver's.
  ssl: undefined,
  uselibpqcompat: undefined,
  // Kratos's.
  max_conns: undefined,
  pool_max_conns: undefined,
  search_path: undefined,
};

/** Whoever sets one of these counts on another server, or on a check that is not made. */
const UNREAD_VARIABLES =
  /^PG(SERVICE|CHANNELBINDING|REQUIRE(SSL|AUTH|PEER)|SSL(CRL|CRLDIR|CERTMODE|MINPROTOCOLVERSION))$/;
const POOL_PARAMETERS = /^(pool_[a-z_]+|max_(idle_conns|conn_lifetime|conn_idle_time))$/;
/** Of a repeated parameter the last counts, but version 0.1.0 and Kratos take the first of these. */
const FIRST_COUNTS = ["sslmode", "max_conns", "pool_max_conns", "search_path"];

const URL_PARTS = /^(\w+:\/\/(?:[^/?]*@)?)([^/?]*)(.*)$/s;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:[\]#]*))(?::(\d*))?$/;
const KEYWORD = /(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|(?!['\s])((?:[^\s\\]|\\.)*)(?!\S))\s*/gsy;

export type Name = keyof typeof VARIABLES;
type Pair = [name: string, value: string];

/** An empty value counts as none. */
export interface Parameters {
  values: Partial<Record<Name, string>>;
  /** Without those from the environment. */
  written: Partial<Record<Name, string>>;
  /** The parameter's name, and its variable if the value came from there. */
  cite(name: Name): string;
}

const isRead = (name: string): name is Name => Object.hasOwn(VARIABLES, name);

/** Reads a URL, or libpq's `keyword=value` form. */
export function readParameters(dsn: string, env: Environment): Parsed<Parameters> {
  const pairs = URL_PARTS.test(dsn) ? splitUrl(dsn) : splitKeywords(dsn);
  if (typeof pairs === "string") return { ok: false, problem: pairs };

  const written: Parameters["written"] = {};
  for (const [name, value] of pairs) {
    if (!isRead(name) || value === "" || (FIRST_COUNTS.includes(name) && written[name])) continue;
    if (value.includes("\0")) return { ok: false, problem: `must give ${name} without a zero byte.` };
    written[name] = value;
  }
  const values = { ...written };
  for (const [name, variable] of Object.entries(VARIABLES)) {
    if (variable && env[variable]) values[name as Name] ??= env[variable];
  }
  const cite = (name: Name) => (values[name] === written[name] ? name : `${name} (from ${VARIABLES[name]})`);
  const unread = Object.keys(env).filter((variable) => UNREAD_VARIABLES.test(variable) && env[variable]);
  const warnings = [...ignoredAmong(pairs), ...unread.map((variable) => `takes nothing from ${variable}.`)];
  return { ok: true, value: { values, written, cite }, warnings };
}

function ignoredAmong(pairs: Pair[]): Set<string> {
  const warnings = new Set<string>();
  let afterPassword = false;
  for (const [name] of pairs) {
    if (isRead(name)) afterPassword = name.endsWith("password");
    else if (POOL_PARAMETERS.test(name)) warnings.add(`has ${name}, which is ignored. max_conns sizes the pool.`);
    else if (afterPassword) warnings.add("has an unknown parameter after a password, which may be a part of it.");
    else warnings.add(`has ${name}, which is ignored.`);
  }
  return warnings;
}

function splitUrl(dsn: string): Pair[] | string {
  const [, start, list = "", rest] = URL_PARTS.exec(dsn) ?? [];
  // A URL cannot hold several hosts, or a user without a host.
  const uri = parseServerUri(`${start}host${rest}`);
  const hosts = list.split(",").map((entry) => HOST_AND_PORT.exec(entry));
  if (!uri || !hosts.every((host) => host !== null)) {
    return `must look like postgres://user:password@host:5432/database. ${ENCODING_HINT}`;
  }
  const ports = hosts.map(([, , , port]) => port);
  return [
    ["password", uri.password],
    ["user", uri.user],
    ["host", hosts.map(([, ipv6, name = ""]) => percentDecode(ipv6 ?? name)).join()],
    ["port", ports.some(Boolean) ? ports.join() : ""],
    ...uri.url.searchParams,
    // Last, because version 0.1.0 kept its tables there whatever `dbname` said.
    ["dbname", percentDecode(uri.url.pathname.slice(1))],
  ];
}

function splitKeywords(dsn: string): Pair[] | string {
  const found = [...dsn.matchAll(KEYWORD)];
  const pairs = found.map(
    ([, name = "", quoted, bare = ""]): Pair => [name, (quoted ?? bare).replace(/\\(.)/gs, "$1")],
  );
  // As in `user= password=secret`, where the password would be shown as the user's name.
  const swallowed = pairs.some(
    ([name, value]) => !name.endsWith("password") && (name === "options" ? /password\s*=/i : /=|:\/\/.*@/).test(value),
  );
  if (found.map(([text]) => text).join("") === dsn && !swallowed && pairs.some(([name]) => isRead(name))) return pairs;
  return "must look like host=db dbname=app password='two words'. Quote a value that is empty or has spaces.";
}
