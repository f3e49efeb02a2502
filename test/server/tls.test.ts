import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { request } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { connect as connectSecurely } from "node:tls";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { checkCertificate } from "../../src/cli/doctor-tls.ts";
import { DAY, SECOND } from "../../src/clock.ts";
import { loadConfig } from "../../src/config/load.ts";
import { fromRoot, runCommand, startCommand, startProgram } from "../support/cli.ts";
import { PASSWORD } from "../support/people.ts";
import { scratchFolder } from "../support/scratch.ts";
import { prepareServer, startTestServer } from "../support/server.ts";

/** Self-signed, for loopback, and good for 90 days unless `days` says otherwise. */
function newCertificate(key = "ec -pkeyopt ec_paramgen_curve:P-256", days = 90) {
  const cwd = scratchFolder();
  const names = "-subj /CN=test -addext subjectAltName=DNS:localhost,IP:127.0.0.1";
  const words = `req -x509 -newkey ${key} -nodes -keyout key.pem -out cert.pem -days ${days} ${names}`;
  execFileSync("openssl", words.split(" "), { cwd, stdio: "pipe" });
  const paths = { cert: join(cwd, "cert.pem"), key: join(cwd, "key.pem") };
  const pem = { cert: readFileSync(paths.cert, "utf8"), key: readFileSync(paths.key, "utf8") };
  return {
    ...pem,
    paths,
    serial: new X509Certificate(pem.cert).serialNumber,
    byPath: { cert: { path: paths.cert }, key: { path: paths.key } },
    inline: { cert: { base64: btoa(pem.cert) }, key: { base64: btoa(pem.key) } },
  };
}

const secured = (url) => url.replace("http:", "https:");
const portOf = (url) => Number(new URL(url).port);

/** On a connection of its own, which trusts only `certificate`. */
async function ask(certificate, url, { json = undefined, headers = {}, method = json ? "POST" : "GET" } = {}) {
  const options = {
    method,
    ca: certificate.cert,
    agent: false,
    headers: { "content-type": "application/json", ...headers },
  };
  const [response] = await once(request(url, options).end(json && JSON.stringify(json)), "response");
  const body = await text(response);
  return { status: response.statusCode, headers: response.headers, body: /^[{[]/.test(body) ? JSON.parse(body) : body };
}

async function serialAt(url) {
  const socket = connectSecurely({ host: "127.0.0.1", port: portOf(url), rejectUnauthorized: false });
  await once(socket, "secureConnect");
  const { serialNumber } = socket.getPeerCertificate();
  socket.destroy();
  return serialNumber;
}

test("each port shows its own certificate, and a sign-up, its link and its session checks are https", async () => {
  const [open, admin] = [newCertificate(), newCertificate()];
  const app = await startTestServer({
    config: { serve: { public: { tls: open.byPath }, admin: { tls: admin.inline } } },
  });
  const base = secured(app.publicUrl);
  const flow = await ask(open, `${base}self-service/registration/api`);
  expect(flow.body.request_url).toBe(`${base}self-service/registration/api`);
  const json = { method: "password", password: PASSWORD, traits: { email: "ann@example.com" } };
  const { session_token, identity } = (await ask(open, flow.body.ui.action, { json })).body;
  expect(String((await app.mail.take()).link)).toContain(base);

  // A POST takes the router, and a GET the short path.
  for (const method of ["GET", "POST"]) {
    const checked = await ask(open, `${base}sessions/whoami`, {
      method,
      headers: { "x-session-token": session_token },
    });
    expect(checked.body).toMatchObject({ identity: { id: identity.id }, devices: [{ ip_address: "127.0.0.1" }] });
  }
  expect((await ask(admin, `${secured(app.adminUrl)}admin/identities`)).body).toHaveLength(1);
  expect((await ask(open, `${base}admin/identities`)).headers.location).toContain(secured(app.adminUrl));
  await expect(fetch(`${app.publicUrl}health/alive`)).rejects.toThrow();
  expect(app.logs.join()).not.toContain("PRIVATE KEY");
});

test("under --dev, cookies are Secure and a loopback name keeps the scheme", async () => {
  const certificate = newCertificate();
  const config = { cookies: undefined, serve: { public: { tls: certificate.byPath } } };
  const app = await startTestServer({ dev: true, config });
  const host = `localhost:${portOf(app.publicUrl)}`;
  const url = `${secured(app.publicUrl)}self-service/login/browser`;
  const { headers } = await ask(certificate, url, { headers: { host, accept: "text/html" } });
  expect(headers.location).toContain(`https://${host}/ui/login`);
  expect(headers["set-cookie"][0]).toContain("; Secure");
});

test("renewed files are picked up, and files that cannot be used leave the old certificate", async () => {
  const [first, second, third] = [newCertificate(), newCertificate(), newCertificate()];
  const app = await startTestServer({ config: { serve: { public: { tls: first.byPath } } } });
  async function shownAfter(change) {
    change();
    app.advance(SECOND);
    return serialAt(app.publicUrl);
  }
  expect(await shownAfter(() => writeFileSync(first.paths.cert, second.cert))).toBe(first.serial);
  expect(await shownAfter(() => {})).toBe(first.serial);
  expect(app.logs.filter((line) => line.includes("is not the certificate's key"))).toHaveLength(1);
  expect(await shownAfter(() => writeFileSync(first.paths.key, second.key))).toBe(second.serial);
  expect(await shownAfter(() => rmSync(first.paths.key))).toBe(second.serial);
  function link() {
    for (const half of ["cert", "key"]) {
      symlinkSync(third.paths[half], `${first.paths[half]}.new`);
      renameSync(`${first.paths[half]}.new`, first.paths[half]);
    }
  }
  expect(await shownAfter(link)).toBe(third.serial);
});

test("a certificate that has expired does not replace one that has not, and nor does an empty section", async () => {
  const [good, old] = [newCertificate(), newCertificate(undefined, 1)];
  const app = await startTestServer({ config: { serve: { public: { tls: good.byPath } } } });
  for (const half of ["cert", "key"]) writeFileSync(good.paths[half], old[half]);
  app.advance(2 * DAY);
  expect(await serialAt(app.publicUrl)).toBe(good.serial);
  expect(app.logs.join()).toContain("The new one expired");
  const files = [app.configFile, `base64://${btoa("serve:\n  public:\n    tls:\n")}`];
  expect((await loadConfig({ files, env: {}, dev: false })).config.public.tls).toBeDefined();
});

test("a handshake and the headers after it each have header_timeout, and a stop waits for no handshake", async () => {
  const certificate = newCertificate();
  const limits = (header_timeout) => ({ countersign: { limits: { header_timeout } } });
  const app = await startTestServer({ config: { serve: { public: { tls: certificate.byPath } }, ...limits("500ms") } });
  const address = { host: "127.0.0.1", port: portOf(app.publicUrl) };
  const slow = connectSecurely({ ...address, ca: certificate.cert });
  slow.write("GET /health/alive HTTP/1.1\r\n");
  expect(await Promise.all([text(connect(address)), text(slow)])).toEqual([
    "",
    expect.stringMatching(/^HTTP\/1.1 408/),
  ]);

  await app.restart(limits("1h"));
  const silent = text(connect(address));
  await serialAt(app.publicUrl);
  await app.stop();
  expect(await silent).toBe("");
});

test("a later source switches TLS off by giving it empty", async () => {
  const config = { serve: { public: { tls: { cert: { path: "absent.pem" }, key: { path: "absent.pem" } } } } };
  const app = await startTestServer({ config, env: { SERVE_PUBLIC_TLS: "{}" } });
  expect((await fetch(`${app.publicUrl}health/alive`)).status).toBe(200);
});

test("a pair in base64 wins over paths, and a base URL that cannot work is warned of", async () => {
  const [inline, onDisk] = [newCertificate(), newCertificate()];
  const env = { SERVE_PUBLIC_TLS_CERT_BASE64: btoa(inline.cert), SERVE_PUBLIC_TLS_KEY_BASE64: btoa(inline.key) };
  const config = ({ publicUrl }) => ({ serve: { public: { tls: onDisk.byPath, base_url: publicUrl } } });
  const app = await startTestServer({ config, env });
  expect(await serialAt(app.publicUrl)).toBe(inline.serial);
  expect(app.warnings.join("\n")).toMatch(/cert.path is ignored.*key.path is ignored.*answers only https/s);
});

test.each([
  ["a missing file", () => ({ key: { path: "absent.pem" } }), /tls\.key\.path at .*absent\.pem: there is no such file/],
  ["another's key", () => ({ key: newCertificate().byPath.key }), /tls\.key\.path is not the certificate's key/],
  ["swapped files", ({ byPath }) => ({ cert: byPath.key, key: byPath.cert }), /cert\.path must lead to a certificate/],
  ["no key in the file", ({ byPath }) => ({ key: byPath.cert }), /key\.path must lead to a private key/],
  ["no key at all", () => ({ key: undefined }), /tls needs key\.path or key\.base64/],
  ["a weak key", () => newCertificate("rsa:512").byPath, /cannot be used for TLS: .*key too small/],
  ["a broken chain", ({ cert }) => ({ cert: { base64: btoa(cert + cert.slice(0, 90)) } }), /cannot be used for TLS/],
  ["DER", ({ cert }) => ({ cert: { base64: new X509Certificate(cert).raw.toString("base64") } }), /certificate in PEM/],
  ["PEM as the path", ({ key }) => ({ key: { path: key } }), /must be a path/],
  ["base64 as the path", ({ key }) => ({ key: { path: btoa(key) } }), /must be a path/],
  ["PEM as base64", ({ key }) => ({ key: { base64: key } }), /key\.base64 must be the PEM file in base64/],
])("%s stops the start, and the key is not printed", async (_, spoil, expected) => {
  const certificate = newCertificate();
  const config = { serve: { public: { tls: { ...certificate.byPath, ...spoil(certificate) } } } };
  const { name, message } = await startTestServer({ config }).catch((error) => error);
  expect(message, name).toMatch(expected);
  expect(message).not.toMatch(/[\w+/]{50}/);
});

test("doctor and the log tell of the names and the expiry", async () => {
  const { byPath } = newCertificate();
  const config = { serve: { public: { tls: byPath } } };
  const app = await startTestServer({ config, startAt: Date.now() + 91 * DAY });
  expect(app.logs).toContainEqual(expect.stringMatching(/"warn".*serve.public.tls.cert.path expired at/));
  const listener = app.server.services.config.public;
  const after = (days, changes = {}) =>
    checkCertificate(listener.tls, { ...listener, ...changes }, Date.now() + days * DAY);
  expect(await after(0)).toMatchObject({ status: "ok", detail: expect.stringContaining("localhost, 127.0.0.1") });
  expect(await after(80)).toMatchObject({ status: "warning", detail: expect.stringContaining("renew it") });
  expect(await after(91)).toMatchObject({ status: "failed", detail: expect.stringContaining("expired") });
  expect(await after(-1)).toMatchObject({ status: "failed", detail: expect.stringContaining("not valid before") });

  const env = { SERVE_PUBLIC_BASE_URL: "https://id.example.com/", SERVE_ADMIN_TLS: JSON.stringify(byPath) };
  const { stdout } = await runCommand(["doctor", "-c", app.configFile], { env });
  expect(stdout).toMatch(/^warning +public tls .*\n.*does not name id\.example\.com.*\nok +admin tls /m);
});

describe("the built program", () => {
  test.each([true, false])("passes the health check of compose.yml (TLS: %s)", async (secure) => {
    const tls = secure ? newCertificate().byPath : undefined;
    const setup = await prepareServer({ quick: true, config: { serve: { public: { tls } } } });
    const [, , ...words] = parse(readFileSync(fromRoot("compose.yml"), "utf8")).services.countersign.healthcheck.test;
    const args = words.map((word) => word.replace(":4433", `:${portOf(setup.publicUrl)}`));
    const check = async () => (await startProgram(process.execPath, args).ended).status;
    expect(await check()).toBe(1);
    await startCommand(["serve", "-c", setup.configFile]).printed(/"serving"/);
    expect(await check()).toBe(0);
  });

  test("needs no certificate to migrate or to deliver", async () => {
    const tls = { cert: { path: "absent.pem" }, key: { path: "absent.pem" } };
    const { configFile } = await prepareServer({ quick: true, config: { serve: { public: { tls }, admin: { tls } } } });
    expect((await runCommand(["migrate", "sql", "-c", configFile])).status).toBe(0);
    await startCommand(["courier", "watch", "-c", configFile]).printed(/"delivering"/);
  });
});
