import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, copyFileSync, mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { networkInterfaces, tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { runSql, startPostgres } from "../../bench/support/postgres.ts";
import { parseDsn } from "../../src/config/resolve/dsn.ts";
import { connector } from "../../src/store/postgres-connect.ts";
import { runCommand, startProgram } from "../support/cli.ts";
import { OFF_DISK } from "../support/off-disk.ts";
import { scratchFolder } from "../support/scratch.ts";
import { prepareServer } from "../support/server.ts";

vi.mock("node:dns/promises", async (original) => {
  const real = await original();
  const both = [{ address: "127.0.0.1" }, { address: "::1" }];
  return { ...real, lookup: async (name, options) => (name === "both.test" ? both : real.lookup(name, options)) };
});

const PASSWORD = "hunter2";
const HAS_IPV6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === "::1"));
const RULES = `local all all scram-sha-256
hostssl all by_certificate all cert
hostnossl all tls_only all reject
hostssl all plain_only all reject
host all all all scram-sha-256`;
const WHERE = `select current_setting('cluster_name') || case when ssl then ' with TLS' else '' end as place
  from pg_stat_ssl where pid = pg_backend_pid()`;

/** `secure` offers TLS under the name localhost, and a socket in `folder`. `plain` and `standby` offer neither. */
const servers = {};
/** What stands for each `{name}` in a DSN or a variable. */
const names = {};

function makeCertificates(cwd) {
  const openssl = (words) => execFileSync("openssl", words.split(" "), { cwd, stdio: "pipe" });
  const make = (file, name, more = "") =>
    openssl(`req -x509 -newkey rsa:2048 -nodes -keyout ${file}.key -out ${file}.crt -subj /CN=${name}${more}`);
  const signed = " -CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE";
  make("ca", "ours");
  make("stranger", "stranger");
  make("server", "localhost", `${signed} -addext subjectAltName=DNS:localhost`);
  make("client", "by_certificate", signed);
  openssl(`pkey -in client.key -out sealed.key -aes128 -passout pass:${PASSWORD}-key`);
  writeFileSync(join(cwd, "empty.crt"), "");
  mkdirSync(join(cwd, ".postgresql"));
  copyFileSync(join(cwd, "stranger.crt"), join(cwd, ".postgresql/root.crt"));
}

/** `prepare` is given the data folder while the server is stopped. */
async function startServer(name, flags = [], prepare = undefined) {
  const server = await startPostgres(["-c", `cluster_name=${name}`, "-c", "fsync=off", ...flags], OFF_DISK);
  servers[name] = server;
  names[name] = new URL(server.url).port;
  for (const role of ["app", "tls_only", "plain_only", "by_certificate", "reader"]) {
    await runSql(server.url, `create role ${role} login password '${PASSWORD}'`);
  }
  await runSql(server.url, "alter role reader set default_transaction_read_only = on");
  await runSql(server.url, "create database app owner app");
  if (!prepare) return;
  const [{ data_directory: data }] = await runSql(server.url, "show data_directory");
  await server.stop();
  prepare(data);
  await server.start();
}

beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), "countersign-dsn-"));
  chmodSync(folder, 0o777);
  makeCertificates(folder);
  Object.assign(names, { folder, encoded: encodeURIComponent(folder) });
  await startServer("plain");
  await startServer("standby", [], (data) => writeFileSync(join(data, "standby.signal"), ""));
  await startServer("secure", ["-k", folder, "-h", HAS_IPV6 ? "127.0.0.1,::1" : "127.0.0.1"], (data) => {
    const { uid, gid } = statSync(data);
    chownSync(join(folder, "server.key"), uid, gid);
    const files = { cert: "server.crt", key: "server.key", ca: "ca.crt" };
    const settings = Object.entries(files).map(([kind, file]) => `ssl_${kind}_file = '${join(folder, file)}'`);
    writeFileSync(join(data, "postgresql.auto.conf"), ["ssl = on", ...settings].join("\n"));
    writeFileSync(join(data, "pg_hba.conf"), RULES);
  });
  names.closed = await freePort();
});

afterAll(async () => {
  for (const server of Object.values(servers)) await server.remove();
  rmSync(names.folder, { recursive: true });
});

const fill = (text) => text.replace(/\{(\w+)\}/g, (_, name) => names[name]);
const url = (hosts, query = "", user = "app") => `postgres://${user}:${PASSWORD}@${hosts}/app${query && `?${query}`}`;
const local = (...ports) => ports.map((port) => `127.0.0.1:${typeof port === "number" ? port : `{${port}}`}`).join();
const filled = (env) => Object.fromEntries(Object.entries(env).map(([name, value]) => [name, fill(value)]));
const connectorOf = (dsn, env = {}) => connector(parseDsn(fill(dsn), filled(env)).value);

/** The server that a new connection reaches, or why it reaches none. */
async function reach(open, text = WHERE) {
  const client = await open().catch((error) => error);
  if (client instanceof Error) return `failed: ${client.message}`;
  return (await client.query(text).finally(() => client.end())).rows[0].place;
}

/** `expected` is a place, or the pattern of a failure. */
async function expectOurs(dsn, expected, env = {}) {
  const reached = await reach(connectorOf(dsn, env));
  expect(reached).toEqual(typeof expected === "string" ? expected : expect.stringMatching(expected));
  expect(reached).not.toContain(PASSWORD);
}

async function expectAsPsql(dsn, expected, env = {}) {
  await expectOurs(dsn, expected, env);
  const options = { env: { HOME: scratchFolder(), ...filled(env) } };
  const { stdout } = await startProgram(join(servers.plain.bin, "psql"), ["-XwAtc", WHERE, fill(dsn)], options).ended;
  expect(stdout.trim(), "psql").toBe(typeof expected === "string" ? expected : "");
}

/** A port that leads to the server which `line.to` names. While it names none, the port is silent. */
async function startLine(to, host = "127.0.0.1", port = 0) {
  const line = { to, calls: 0 };
  const proxy = createServer((near) => {
    line.calls++;
    near.on("error", () => {});
    if (!line.to) return near.resume();
    const far = connect(names[line.to], "127.0.0.1").on("error", () => near.destroy());
    near.pipe(far).pipe(near);
  });
  onTestFinished(() => void proxy.close());
  await once(proxy.listen(port, host), "listening");
  return Object.assign(line, { port: proxy.address().port });
}

const OURS = "sslrootcert={folder}/ca.crt";
const STRANGER = "sslrootcert={folder}/stranger.crt";
const UNTRUSTED = /^failed: .*certificate/;

describe("as psql does", () => {
  test.each([
    ["plain", "app", "", "plain"],
    ["plain", "app", "sslmode=allow", "plain"],
    ["plain", "app", "sslmode=require", /^failed: 127.0.0.1:\d+: .*does not support SSL/],
    ["secure", "app", "", "secure with TLS"],
    ["secure", "app", "sslmode=disable", "secure"],
    ["secure", "app", "sslmode=allow", "secure"],
    ["secure", "app", "sslmode=require", "secure with TLS"],
    ["secure", "tls_only", "sslmode=allow", "secure with TLS"],
    ["secure", "tls_only", "sslmode=disable", /pg_hba.conf rejects/],
    ["secure", "plain_only", "", "secure"],
    ["secure", "plain_only", "sslmode=require", /pg_hba.conf rejects/],
    ["secure", "tls_only", "password=wrong", /with TLS, password authentication failed.*without TLS, pg_hba.conf/],
    ["secure", "app", `sslmode=prefer&${OURS}`, "secure with TLS"],
    ["secure", "app", `sslmode=prefer&${STRANGER}`, "secure"],
    ["secure", "app", `sslmode=require&${OURS}`, "secure with TLS"],
    ["secure", "app", `sslmode=require&${STRANGER}`, UNTRUSTED],
    ["secure", "app", `sslmode=verify-ca&${OURS}`, "secure with TLS"],
    ["secure", "app", `sslmode=verify-ca&${STRANGER}`, UNTRUSTED],
    ["secure", "app", `sslmode=verify-full&${OURS}`, /does not match/],
    ["secure", "app", `sslmode=verify-full&${OURS}&host=localhost`, "secure with TLS"],
    ["secure", "app", `sslmode=verify-full&${OURS}&host=localhost&target_session_attrs=primary`, "secure with TLS"],
    ["secure", "app", `sslmode=verify-full&${OURS}&host=localhost&hostaddr=127.0.0.1`, "secure with TLS"],
    ["secure", "app", `sslmode=verify-full&${OURS}&host=other.test&hostaddr=127.0.0.1`, /does not match/],
    ["secure", "app", `sslmode=verify-full&${STRANGER}&host=localhost`, UNTRUSTED],
    ["secure", "app", "sslmode=verify-full&sslrootcert=system&host=localhost", UNTRUSTED],
    ["secure", "app", "sslmode=verify-ca&sslrootcert={folder}/absent.crt", /sslrootcert .*absent.crt cannot be read/],
    ["secure", "app", "sslmode=verify-ca&sslrootcert={folder}/empty.crt", /empty.crt is not a PEM file/],
    ["secure", "by_certificate", "sslmode=require", /requires a valid client certificate/],
  ])("%s server, user %s, %j: %s", (server, user, query, expected) =>
    expectAsPsql(url(local(server), query, user), expected),
  );

  test.each([
    ["sslkey={folder}/client.key", "secure with TLS"],
    [`sslkey={folder}/sealed.key&sslpassword=${PASSWORD}-key`, "secure with TLS"],
    [`sslkey={folder}/sealed.key&sslpassword=${PASSWORD}-wrong`, /sslpassword do not go together/],
  ])("a client certificate with %s: %s", (key, expected) =>
    expectAsPsql(
      url(local("secure"), `sslmode=require&sslcert={folder}/client.crt&${key}`, "by_certificate"),
      expected,
    ),
  );

  test.each([
    ["", { PGSSLMODE: "disable" }, "secure"],
    ["", { PGSSLMODE: "require" }, "secure with TLS"],
    ["sslmode=disable", { PGSSLMODE: "require" }, "secure"],
    ["", { PGSSLMODE: "verify-ca", PGSSLROOTCERT: "{folder}/ca.crt" }, "secure with TLS"],
    ["sslmode=require", { PGSSLROOTCERT: "{folder}/stranger.crt" }, UNTRUSTED],
    ["sslmode=require", { PGSSLROOTCERT: "{folder}/absent.crt" }, "secure with TLS"],
    ["sslmode=require", { HOME: "{folder}" }, UNTRUSTED],
    ["", { PGTARGETSESSIONATTRS: "standby" }, /it is not a standby/],
  ])("%j with %j: %s", (query, env, expected) => expectAsPsql(url(local("secure"), query), expected, env));

  test("the environment can give everything", () => {
    const env = { PGHOST: "127.0.0.1", PGPORT: "{plain}", PGUSER: "reader", PGPASSWORD: PASSWORD, PGDATABASE: "app" };
    return expectAsPsql("postgres://", "plain", env);
  });

  test.each([
    url("{encoded}:{secure}", "sslmode=verify-full"),
    url("", "host={folder}&port={secure}"),
    url(`${local("closed")},{encoded}:{secure}`),
    `host={folder} port = {secure} user='app' password=${PASSWORD}`,
  ])("%s leads to the socket, without TLS", (dsn) => expectAsPsql(dsn, "secure"));

  test.runIf(HAS_IPV6)("an IPv6 address is one of several hosts", () =>
    expectAsPsql(url(`${local("closed")},[::1]:{secure}`), "secure with TLS"),
  );

  test.each([
    [["closed", "standby", "plain"], "app", "any", "standby"],
    [["closed", "standby", "plain"], "app", "read-write", "plain"],
    [["standby", "plain"], "app", "primary", "plain"],
    [["standby", "plain"], "reader", "primary", "plain"],
    [["plain", "standby"], "app", "read-only", "standby"],
    [["plain", "standby"], "reader", "read-only", "plain"],
    [["plain", "standby"], "reader", "standby", "standby"],
    [["plain", "standby"], "app", "prefer-standby", "standby"],
    [["closed", "plain"], "app", "prefer-standby", "plain"],
    [["closed", "plain"], "reader", "read-write", /^failed: [\d.:]+: connect ECONNREFUSED.*; [\d.:]+: it is read-only/],
  ])("among %j, user %s wants %s: %s", (hosts, user, target, expected) =>
    expectAsPsql(url(local(...hosts), `target_session_attrs=${target}`, user), expected),
  );

  test("a server that refuses the login is the last one tried", () =>
    expectAsPsql(url(local("secure", "plain"), "sslmode=disable", "tls_only"), /^failed: [^;]*rejects[^;]*$/));

  test.each([
    [0o600, "plain"],
    [0o644, /only its owner/],
  ])("a password file with mode %i: %s", (mode, expected) => {
    const lines = `#*:*:*:*:wrong\n*:*:*:reader:wrong\n127.0.0.1:${names.plain}:*:a\\pp:${PASSWORD}\n*:*:*:*:wrong\n`;
    const HOME = scratchFolder({ ".pgpass": lines });
    chmodSync(join(HOME, ".pgpass"), mode);
    return expectAsPsql(`postgres://app@${local("plain")}`, expected, { HOME });
  });

  test("a missing password is named", () => expectAsPsql(`postgres://app@${local("plain")}`, /asks for a password/));
});

test.each([
  [`${OURS}&host=localhost`, "secure with TLS"],
  [`${STRANGER}&host=localhost`, UNTRUSTED],
  ["ssl=true", UNTRUSTED],
  ["ssl=no-verify", "secure with TLS"],
  ["sslmode=no-verify", "secure with TLS"],
  ["sslmode=require&sslrootcert=system", "secure with TLS"],
  ["max_conns=5&max_idle_conns=2&statement_timeout=1&schema=public&connect_timeout=10s", "secure with TLS"],
])("%s means what it did in version 0.1.0", (query, expected) => expectOurs(url(local("secure"), query), expected));

test("a silent host is given connect_timeout once, and is not tried again while the next one serves", async () => {
  const [first, second] = [await startLine(undefined), await startLine("plain")];
  const open = connectorOf(url(local(first.port, second.port), "connect_timeout=2&target_session_attrs=read-write"));
  expect([await reach(open), await reach(open), first.calls]).toEqual(["plain", "plain", 1]);

  second.to = "standby";
  expect(await reach(open)).toMatch(new RegExp(`${second.port}: it is read-only.*${first.port}: no answer within 2 s`));
  first.to = "plain";
  expect(await reach(open)).toBe("plain");
});

test.runIf(HAS_IPV6)("each address of a name is tried for the wanted kind of server", async () => {
  const first = await startLine("standby");
  await startLine("plain", "::1", first.port);
  const open = connectorOf(url(`both.test:${first.port}`, "target_session_attrs=primary&sslmode=disable"));
  expect([await reach(open), await reach(open), first.calls]).toEqual(["plain", "plain", 1]);
});

test("a standby that stood in does not keep connections from the first host", async () => {
  const first = await startLine("closed");
  const open = connectorOf(url(local(first.port, "standby")));
  expect(await reach(open)).toBe("standby");
  first.to = "plain";
  expect(await reach(open)).toBe("plain");
});

test("a connection sets only what it is told to, whatever the process's own environment holds", async () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  const stray = { PGOPTIONS: "-c work_mem=1MB", PGAPPNAME: "stray", PGREPLICATION: "true", PGSSLNEGOTIATION: "direct" };
  for (const [name, value] of Object.entries(stray)) vi.stubEnv(name, value);
  const settings = `select string_agg(name || '=' || setting, ' ' order by name) as place
    from pg_settings where source in ('client', 'session')`;
  const dsn = url(local("standby", "plain"), "target_session_attrs=primary&lock_timeout=5&search_path=auth");
  expect(await reach(connectorOf(dsn), settings)).toBe("client_encoding=UTF8");
  expect(await reach(connectorOf(dsn, { PGAPPNAME: "ours", PGOPTIONS: "-c geqo=off" }), settings)).toBe(
    "application_name=ours client_encoding=UTF8 geqo=off",
  );
});

describe("the commands", () => {
  async function doctor(dsn, env = {}) {
    const { configFile } = await prepareServer();
    const options = { env: filled({ DSN: dsn, ...env }) };
    const { stdout } = await runCommand(["doctor", "--dev", "-c", configFile], options);
    expect(stdout).not.toContain(PASSWORD);
    return stdout;
  }

  test("doctor says which host answered, and how it is protected", async () => {
    const dsn = url(`${local("closed")},localhost:{secure}`, "target_session_attrs=read-write");
    expect(await doctor(dsn)).toMatch(/ok +database.*\n +Connected to .* with TLS. The certificate is not checked/);
    expect(await doctor(dsn, { PGSSLROOTCERT: "system", NODE_EXTRA_CA_CERTS: "{folder}/ca.crt" })).toContain(
      `${names.secure} with TLS. The certificate is checked.`,
    );
    expect(await doctor(url(local("plain")))).toContain(`Connected to 127.0.0.1:${names.plain} without TLS.`);
  });

  test("doctor names each host's failure", async () => {
    expect(await doctor(url(local("closed", "standby"), "target_session_attrs=primary"))).toMatch(
      new RegExp(`FAILED +database.*${names.closed}: connect ECONNREFUSED.*${names.standby}: it is a standby.*"dsn"`),
    );
  });

  test("migrate sql takes from the environment what its DSN leaves out", async () => {
    const env = filled({ PGHOST: "{folder}", PGPORT: "{secure}", PGPASSWORD: "postgres" });
    const { stdout } = await runCommand(["migrate", "sql", "user=postgres"], { env });
    expect(stdout).toContain(fill('Up to date: the PostgreSQL database "postgres" on {folder}/.s.PGSQL.{secure}.'));
  });
});
