import { join } from "node:path";
import { expect, test } from "vitest";
import { parseDsn } from "../../src/config/resolve/dsn.ts";
import { describeDatabase, unusable } from "../../src/store/open.ts";
import { scratchFolder } from "../support/scratch.ts";

test.each([
  ["postgres://", "localhost:5432"],
  ["postgres://a,b:6432,[::1]:7,[::2]/app", "a:5432, b:6432, [::1]:7, [::2]:5432"],
  ["postgres://u@/app?host=/run/postgresql", "/run/postgresql/.s.PGSQL.5432"],
  ["postgresql://u@%2Frun%2FMy%20Sockets:6432/app", "/run/My Sockets/.s.PGSQL.6432"],
  ["postgres://u:p@ss@a:1/app?host=b", "b:1"],
  ["postgres:///app?host=a,::1&port=7", "a:7, [::1]:7"],
  ["host=a,,b port=1,2,", "a:1, localhost:2, b:5432"],
  ["host=a hostaddr=127.0.0.2", "a:5432 (127.0.0.2)"],
  ["hostaddr=127.0.0.2,::1", "127.0.0.2:5432, [::1]:5432"],
])("%s leads to %s", (dsn, hosts) => expect(describeDatabase(parseDsn(dsn).value).split(" on ")[1]).toBe(hosts));

test("the environment fills in what the DSN leaves out, and no more", () => {
  const env = {
    PGHOST: "a,b",
    PGPORT: "1",
    PGUSER: "ann",
    PGPASSWORD: "secret",
    PGDATABASE: "one",
    PGCONNECT_TIMEOUT: "7",
    PGTARGETSESSIONATTRS: "primary",
    PGAPPNAME: "first",
    PGSSLMODE: "verify-ca",
    PGSSLROOTCERT: "/a.crt",
  };
  expect(parseDsn("postgres://", env).value).toMatchObject({
    hosts: [
      { name: "a", port: 1 },
      { name: "b", port: 1 },
    ],
    user: "ann",
    password: "secret",
    name: "one",
    connectLimit: 7000,
    target: "primary",
    applicationName: "first",
    tls: { mode: "verify-ca", rootFile: "/a.crt" },
  });
  const query = "connect_timeout=0&target_session_attrs=any&application_name=x&sslmode=require&sslrootcert=/b.crt";
  const whole = `postgres://bob:other@c:2/two?${query}`;
  expect(parseDsn(whole, env)).toEqual(parseDsn(whole));
});

test("libpq's files are found in the home folder", () => {
  const files = ["root.crt", "postgresql.crt", "postgresql.key"].map((name) => join(".postgresql", name));
  const HOME = scratchFolder(Object.fromEntries(files.map((file) => [file, ""])));
  const [rootFile, certificateFile, keyFile] = files.map((file) => join(HOME, file));
  expect(parseDsn("postgres://", { HOME }).value.tls).toMatchObject({ rootFile, certificateFile, keyFile });
});

test.each([
  ["postgres://u@localhost", {}, { name: "u", connectLimit: 5000, maxConnections: 20, tls: { mode: "prefer" } }],
  ["postgres://", { USER: "ann" }, { user: "ann", name: "ann" }],
  ["postgres://?dbname=b&user=u&password=p", {}, { name: "b", user: "u", password: "p" }],
  ["postgres:///a?dbname=b", {}, { name: "a" }],
  ["postgres://?sslmode=require&sslmode=disable&user=a&user=b", {}, { user: "b", tls: { mode: "require" } }],
  ["postgres://?options=-c+a%3Db&search_path=auth,pg_temp", {}, { options: "-c a=b", searchPath: ["auth"] }],
  ["postgres://?connect_timeout=-1&pool_max_conns=3", {}, { connectLimit: undefined, maxConnections: 3 }],
  ["postgres://?connect_timeout=99999999999", {}, { connectLimit: 2 ** 31 - 1 }],
  ["postgres://?sslrootcert=system", {}, { tls: { mode: "verify-full", rootFile: undefined } }],
  ["postgres://?sslnegotiation=direct", {}, { tls: { mode: "verify-full", negotiation: "direct" } }],
  ["postgres://?sslnegotiation=direct&sslmode=prefer", {}, { tls: { mode: "require" } }],
  ["postgres://?ssl=0", { PGSSLMODE: "require" }, { tls: { mode: "disable" } }],
  ["dbname = 'my app'\n password=a\\ b=c user='' max_conns=3", { PGUSER: "u" }, { name: "my app", password: "a b=c" }],
])("%j with %j is read without a warning", (dsn, env, value) => {
  expect(parseDsn(dsn, env)).toMatchObject({ value, warnings: [] });
});

test.each([
  ["postgres://db.example", {}, /no sslmode/],
  ["postgres://db.example?sslmode=prefer", {}, /prefer as sslmode, so TLS is optional/],
  ["postgres://db.example", { PGSSLMODE: "require" }, /PGSSLMODE.*any certificate passes/],
  ["postgres://localhost,127.0.0.1", {}, /Add target_session_attrs=read-write/],
  ["postgres://?target_session_attrs=master", {}, /target_session_attrs as one of.*ignored/],
  ["postgres://", { PGCONNECT_TIMEOUT: "10s" }, /connect_timeout \(from PGCONNECT_TIMEOUT\).*ignored/],
  ["postgres://?max_conn_lifetime=1h", {}, /max_conn_lifetime.*max_conns sizes the pool/],
  ["postgres://u:hunter2@localhost?sslmod=require", {}, /sslmod, which is ignored/],
  ["postgres://?password=a&hunter2", {}, /unknown parameter after a password/],
  ["password=a hunter2=b", {}, /unknown parameter after a password/],
  ["postgres://", { PGSERVICE: "app" }, /nothing from PGSERVICE/],
  ["postgres://", { PGSSLROOTCERT: "/absent.crt" }, /PGSSLROOTCERT.*does not exist/],
  ["postgres://", { PGSSLMODE: "verify-ca" }, /PGSSLMODE.*taken as verify-full/],
  ["postgres://?sslmode=require&sslrootcert=system", {}, /checks nothing/],
])("%s with %j gets a warning", (dsn, env, warning) => {
  const { warnings } = parseDsn(dsn, env);
  expect(warnings).toEqual([expect.stringMatching(warning)]);
  expect(warnings.join()).not.toContain("hunter2");
});

test.each([
  ["postgres://u:hunter2/app", {}, /percent-encode/],
  ["postgres://[::1/app", {}, /must look like/],
  ["postgres://a:0", {}, /port as a number/],
  ["postgres://a:65536", {}, /port as a number/],
  ["postgres://a", { PGPORT: "x" }, /port \(from PGPORT\)/],
  ["postgres://", { PGSSLMODE: "on" }, /sslmode \(from PGSSLMODE\)/],
  ["postgres://?user=a%00b", {}, /zero byte/],
  ["postgres://?sslmode=verify-ca", {}, /needs a file as sslrootcert/],
  ["postgres://?sslnegotiation=fast", {}, /postgres or direct/],
  ["postgres://a,b?target_session_attrs=master", {}, /target_session_attrs as one of/],
  ["host=a,b,c port=1,2", {}, /one for each/],
  ["host=a,b hostaddr=127.0.0.1", {}, /hostaddr/],
  ["host=a:5432", {}, /each host as a name/],
  ["password='hunter2", {}, /Quote/],
  ["password=two hunter2", {}, /Quote/],
  ["user= password=hunter2", {}, /Quote/],
  ["dbname=postgres://u:hunter2@a", {}, /Quote/],
  ["Host=a;Password=hunter2", {}, /must look like host=/],
  ["DSN=sqlite://a", {}, /must look like host=/],
])("%s with %j is refused", (dsn, env, pattern) => {
  const { problem } = parseDsn(dsn, env);
  expect(problem).toMatch(pattern);
  expect(problem).not.toContain("hunter2");
});

test.each([
  ["getaddrinfo ENOTFOUND db.namespace.svc", '"dsn"'],
  ["disk-1:5432: it is a standby", '"dsn"'],
  ["could not extend file: No space left on device", "that its disk has room"],
])("after %j, the advice is to check %s", (message, advice) => {
  expect(unusable(parseDsn("postgres://").value, new Error(message)).message).toContain(`Check ${advice}`);
});
