import { resolve } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseDsn } from "../../src/config/resolve/dsn.ts";
import { parseSmtpUri } from "../../src/config/resolve/smtp-uri.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 200), seed: Number(process.env.FUZZ_SEED ?? 1) };
const check = (...parts) => fc.assert(fc.property(...parts), runs);

const credential = fc.string({ unit: "grapheme", minLength: 1 });
const port = fc.integer({ min: 1, max: 65535 });
const host = fc.oneof(fc.domain(), fc.ipV4());
const noise = fc.string({ unit: fc.constantFrom(..."/?#@%:&=[]\\ 25a"), maxLength: 6 });
const MARK = "hunter2";
const unencodedPassword = fc.tuple(noise, noise).map((around) => around.join(MARK));
const userinfo = (user, password) => `${encodeURIComponent(user)}:${encodeURIComponent(password)}`;

describe("SMTP URIs", () => {
  test("percent-encoded credentials come back as they were", () => {
    check(credential, credential, host, port, (user, password, host, port) => {
      const { value } = parseSmtpUri(`smtps://${userinfo(user, password)}@${host}:${port}/`, "current");
      expect(value).toMatchObject({ host, port, auth: { user, password } });
    });
  });

  test("an unencoded password reaches the right relay or is refused with a hint, and is never repeated", () => {
    check(unencodedPassword, (password) => {
      const parsed = parseSmtpUri(`smtp://user:${password}@relay.example:587`, "current");
      if (parsed.ok) expect(parsed.value).toMatchObject({ host: "relay.example", port: 587, auth: { user: "user" } });
      else expect(parsed.problem).toContain("percent-encode");
      expect(`${parsed.problem} ${parsed.warnings}`).not.toContain(MARK);
    });
  });

  test.each([
    ["smtps://h:465", "current", "implicit", true],
    ["smtps://h:25/?skip_ssl_verify=true", "v0.2", "implicit", false],
    ["smtp://h:587", "current", "starttls", true],
    ["smtp://h:587?skip_ssl_verify=true", "current", "starttls", false],
    ["smtp://h:25/?disable_starttls=true", "current", "optional", false],
    ["smtp://h:25/?skip_ssl_verify=true", "v0.2", "opportunistic", true],
  ])("%s in the %s layout is %s", (uri, layout, tls, verifyCertificate) => {
    expect(parseSmtpUri(uri, layout).value).toMatchObject({ tls, verifyCertificate, auth: undefined });
  });

  test("an IPv6 host loses its brackets", () => {
    expect(parseSmtpUri("smtps://[::1]:465?server_name=mx", "current").value).toMatchObject({
      host: "::1",
      serverName: "mx",
    });
  });

  test.each(["smtp://h", "smtp://h:0", "http://h:25", "smtp://h:25?skip_ssl_verify=x"])("%s is refused", (uri) =>
    expect(parseSmtpUri(uri, "current").ok).toBe(false),
  );
});

describe("DSNs", () => {
  test("percent-encoded credentials come back as they were", () => {
    check(credential, credential, host, port, fc.integer({ min: 1, max: 999 }), (user, password, host, port, size) => {
      const dsn = `postgres://${userinfo(user, password)}@${host}:${port}/app?max_conns=${size}&max_idle_conns=4`;
      expect(parseDsn(dsn).value).toMatchObject({
        user,
        password,
        hosts: [{ name: host, port }],
        maxConnections: size,
      });
    });
  });

  test("an unencoded password reaches the right database or is refused with a hint, and is never repeated", () => {
    check(unencodedPassword, (password) => {
      const dsn = `postgres://user:${password}@db.example/app`;
      const parsed = parseDsn(dsn);
      if (parsed.ok) expect(parsed.value).toMatchObject({ hosts: [{ name: "db.example" }], name: "app" });
      else expect(parsed.problem).toContain("percent-encode");
      expect(`${parsed.problem} ${parsed.warnings}`).not.toContain(MARK);
    });
  });

  test("quoted keyword values come back as they were", () => {
    check(credential, (password) => {
      const quoted = password.replace(/['\\]/g, "\\$&");
      expect(parseDsn(`password='${quoted}' user=u`).value).toMatchObject({ password, user: "u" });
    });
  });

  test.each([
    ["sqlite:///var/lib/db.sqlite?_fk=true&mode=rwc", "/var/lib/db.sqlite"],
    ["sqlite3:///var/my%20data/db", "/var/my data/db"],
    ["sqlite://data/db.sqlite", resolve("data/db.sqlite")],
    ["sqlite://file:db.sqlite?_fk=true", resolve("db.sqlite")],
    ["./data/app.db", resolve("data/app.db")],
  ])("%s is a file", (dsn, file) => {
    expect(parseDsn(dsn)).toEqual({ ok: true, value: { kind: "sqlite", file }, warnings: [] });
  });

  test.each(["memory", "sqlite://:memory:?_fk=true", "sqlite://file::memory:", "sqlite://x?mode=memory"])(
    "%s is known to be in memory",
    (dsn) => expect(parseDsn(dsn).value).toEqual({ kind: "memory" }),
  );

  test.each(["sqlite://", "sqlite://x?mode=ro", "postgres://h/d?sslmode=on", "postgres://h/d?max_conns=0"])(
    "%s is refused",
    (dsn) => expect(parseDsn(dsn).ok).toBe(false),
  );
});

test("no text makes either parser throw", () => {
  const scheme = fc.constantFrom("", "smtp://", "smtps://", "postgres://", "host=", "sqlite://", "sqlite:");
  check(scheme, fc.array(fc.oneof(noise, fc.string({ unit: "binary" }))), (scheme, rest) => {
    for (const parsed of [parseDsn(scheme + rest.join("")), parseSmtpUri(scheme + rest.join(""), "v0.2")]) {
      expect(parsed.ok ? parsed.value : parsed.problem).toBeTruthy();
    }
  });
});
