import { generateKeyPairSync } from "node:crypto";
import { dkimVerify } from "mailauth/lib/dkim/verify.js";
import { expect, test } from "vitest";
import { MINUTE, SECOND } from "../../src/clock.ts";
import { checkChannel, sendTestMessage } from "../../src/courier/checks.ts";
import { mailboxes, pass, queue, readLog, sendingTo, storedText } from "../support/delivery.ts";
import { secretsIn } from "../support/mailbox.ts";
import { reply, startRelay } from "../support/relay.ts";
import { startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const login = { user: "mailer@example.com", password: "a/b+c@d#e%f" };
const USER = `${encodeURIComponent(login.user)}:${encodeURIComponent(login.password)}`;

async function failureOf(app) {
  await queue(app, ANN);
  const [message] = await readLog(app);
  expect(message).toMatchObject({ status: "queued", send_count: 1, dispatches: [{ status: "failed" }] });
  expect((await app.admin("admin/courier/suppressions")).body).toEqual([]);
  return message.dispatches[0].reply;
}

test.each([
  ["smtps", "PLAIN"],
  ["smtp", "LOGIN"],
  ["smtp", "CRAM-MD5"],
])("%s:// logs in by %s over TLS, with a percent-encoded password", async (scheme, method) => {
  const relay = await startRelay({ login, secure: scheme === "smtps", authMethods: ["XOAUTH2", method] });
  const app = await sendingTo(`${scheme}://${USER}@127.0.0.1:${relay.port}?skip_ssl_verify=true&server_name=mx.test`);
  await queue(app, ANN);
  await app.settle();
  expect(relay.logins).toEqual([{ method, secure: true }]);
  expect(relay.received).toMatchObject([
    { to: ANN, from: "accounts@example.com", secure: true, servername: "mx.test" },
  ]);
});

test("a password that is not percent-encoded stops the start with a hint, and is not printed", async () => {
  const { message } = await sendingTo(`smtp://mailer:${login.password}@127.0.0.1:2525`).catch((error) => error);
  expect(message).toMatch(/connection_uri.*percent-encode/s);
  expect(message).not.toMatch(/b\+c|e%f/);
});

test("a wrong password is retried, is never shown, and the mail leaves once it is mended", async () => {
  const relay = await startRelay({ login });
  const uri = (user) => `smtp://${user}@127.0.0.1:${relay.port}?skip_ssl_verify=true`;
  const app = await sendingTo(uri("mailer:not-the-password"));
  expect(await failureOf(app)).toMatch(/535.*Check the user and the password in courier.smtp.connection_uri/);
  expect(app.logs.join() + (await storedText(app))).not.toContain("not-the-password");

  await app.restart({ courier: { smtp: { connection_uri: uri(USER) } } });
  await pass(app, SECOND);
  expect(relay.received).toHaveLength(1);
});

test.each([
  ["smtps:// at a STARTTLS port", {}, "smtps", "?skip_ssl_verify=true", /connection_uri, use smtp:\/\//],
  ["smtp:// at a TLS port", { secure: true }, "smtp", "?skip_ssl_verify=true", /use smtps:\/\/ in courier.smtp/],
  ["a relay without STARTTLS", { disabledCommands: ["STARTTLS"] }, "smtp", "", /no STARTTLS.*disable_starttls/],
  ["an untrusted certificate", { secure: true }, "smtps", "", /certificate.*NODE_EXTRA_CA_CERTS/],
  ["an untrusted certificate after STARTTLS", {}, "smtp", "", /certificate.*NODE_EXTRA_CA_CERTS/],
  ["a relay with only XOAUTH2", { authMethods: ["XOAUTH2"] }, "smtp", "?skip_ssl_verify=true", /only XOAUTH2/],
])("%s names what to change, and gets neither password nor mail", async (_, options, scheme, query, remedy) => {
  const relay = await startRelay({ login, allowInsecureAuth: true, authOptional: true, ...options });
  const app = await sendingTo(`${scheme}://${USER}@127.0.0.1:${relay.port}${query}`);
  expect(await failureOf(app)).toMatch(remedy);
  expect([relay.logins, relay.recipients]).toEqual([[], []]);
  expect(app.logs.join()).toMatch(remedy);
});

test.each([
  ["127.0.0.1", 1],
  ["127.0.0.2", 0],
])("with a v0.2 file, a relay without STARTTLS at %s gets the password %i times", async (host, times) => {
  const relay = await startRelay({ host, login, disabledCommands: ["STARTTLS"] });
  const app = await sendingTo(`smtp://${USER}@${host}:${relay.port}/`, {}, { layout: "v0.2" });
  await queue(app, ANN);
  await app.settle();
  expect([relay.logins.length, relay.received.length]).toEqual([times, times]);
});

test("a refused sender is retried, and not held against the recipient", async () => {
  const relay = await startRelay();
  relay.hooks.sender = () => Promise.reject(reply("550 5.1.1 No such user"));
  const app = await sendingTo(relay.uri);
  expect(await failureOf(app)).toContain("courier.smtp.from_address");
  relay.hooks.sender = undefined;
  await pass(app, SECOND);
  expect(relay.received).toHaveLength(1);
});

test.each([
  [{}, "[127.0.0.1]"],
  [{ serve: { public: { base_url: "http://localhost:8080/" } } }, "[127.0.0.1]"],
  [{ serve: { public: { base_url: "https://id.example.com/" } } }, "id.example.com"],
  [{ courier: { smtp: { local_name: "out.example.com" } } }, "out.example.com"],
])("a relay that drops EHLO localhost and mail without a Message-ID takes ours (%j)", async (config, helo) => {
  const relay = await startRelay();
  relay.hooks.content = (mail) =>
    (mail.helo === "localhost" || !mail.messageId) && Promise.reject(reply("421 Go away"));
  const app = await sendingTo(relay.uri, config);
  await queue(app, ANN);
  const [{ id }] = await readLog(app);
  expect(relay.received).toMatchObject([{ helo, messageId: `<${id}@example.com>` }]);
});

test("a mail has its date, both parts, the sender's name and the configured headers", async () => {
  const smtp = { from_name: "Zoë's Café, Ltd", headers: { "X-Stream": "proofs" } };
  const app = await startTestServer({ config: { courier: { smtp }, countersign: { brand: { name: "Café 日本" } } } });
  await queue(app, "jörg@bücher.example");
  const mail = await app.mail.take();
  expect(mail.from).toEqual({ name: smtp.from_name, address: "accounts@example.com" });
  expect(mail.subject).toContain("Café 日本");
  expect(mail.raw.toString()).toContain("To: jörg@xn--bcher-kva.example\r\n");
  expect(mail.html).toContain(mail.code);
  expect(Date.parse(mail.date)).toBe(app.now() - (app.now() % SECOND));
  const headers = Object.fromEntries(mail.headers.map(({ key, value }) => [key, value]));
  expect(headers).toMatchObject({ "auto-submitted": "auto-generated", "x-stream": "proofs" });
});

test("the DKIM signature verifies, and no longer does once the code is altered", async () => {
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const pem = privateKey.export({ type: "pkcs8", format: "pem" });
  const dkim = { domain: "example.com", selector: "mail", private_key: `base64://${btoa(pem)}` };
  const app = await startTestServer({ config: { countersign: { courier: { dkim }, brand: { name: "Café" } } } });
  await queue(app, ANN);
  const { raw, code } = await app.mail.take();

  const record = `v=DKIM1; k=rsa; p=${publicKey.export({ type: "spki", format: "der" }).toString("base64")}`;
  const resolver = async (name) => (name === "mail._domainkey.example.com" ? [[record]] : []);
  const verify = async (mail) => (await dkimVerify(mail, { resolver })).results[0].status.result;
  expect(await verify(raw)).toBe("pass");
  expect(await verify(raw.toString().replace(code, "abcdef"))).not.toBe("pass");
});

test("a line that drops in mid-message, or before the relay's answer, leads to a repeat of the same mail", async () => {
  const relay = await startRelay();
  const app = await sendingTo(relay.uri);
  relay.hooks.beforeContent = ({ drop }) => drop();
  await failureOf(app);
  relay.hooks.beforeContent = undefined;
  relay.hooks.accepted = (_, { drop }) => void drop();
  await pass(app, MINUTE);
  relay.hooks.accepted = undefined;
  await pass(app, MINUTE);

  expect(await readLog(app)).toMatchObject([{ status: "sent", send_count: 3 }]);
  expect(relay.received).toHaveLength(2);
  expect(relay.received[1].raw).toBe(relay.received[0].raw);
});

test("a connection serves many mails, and one that the relay ends or limits costs no attempt", async () => {
  const relay = await startRelay();
  relay.hooks.sender = (_, session) =>
    session.transaction > 3 && Promise.reject(reply("421 4.7.0 Enough for one line"));
  const app = await sendingTo(relay.uri, { countersign: { courier: { smtp_connections: 1 } } });
  await queue(app, ...mailboxes(5));
  await app.settle();
  expect(relay.connections()).toBe(2);
  relay.dropConnections();
  await queue(app, ANN);
  expect((await readLog(app)).map((message) => `${message.status} ${message.send_count}`)).toEqual(
    Array(6).fill("sent 1"),
  );
});

test("a relay that repeats the mail in its replies leaves no code, token or address in the log", async () => {
  const relay = await startRelay();
  const app = await sendingTo(relay.uri);
  let secrets = {};
  const echo = ({ raw, to }) => {
    secrets = secretsIn(raw.slice(raw.indexOf("text/plain")));
    return `${to} ${secrets.code} ${secrets.link}`;
  };
  relay.hooks.content = (mail) => Promise.reject(reply(`451 4.3.0 Choked on ${echo(mail)}`));
  expect(await failureOf(app)).toMatch(/^451 4.3.0 Choked on a\*\*\*@example.com \[removed\]/);
  const waiting = await storedText(app);
  relay.hooks.content = undefined;
  relay.hooks.accepted = (mail) => `Took ${echo(mail)}`;
  await pass(app, SECOND);

  const kept = waiting + (await storedText(app)) + JSON.stringify(await readLog(app)) + app.logs.join();
  expect(kept).toContain("250 Took");
  expect(kept).not.toMatch(new RegExp(`\\b${secrets.code}\\b|${secrets.link.match(/[A-Za-z\d]{32}/)[0]}`));
  expect(app.logs.join()).not.toContain(ANN);
});

test("a check logs in without sending, a test mail arrives, and a dead relay's report says what to check", async () => {
  const relay = await startRelay({ login });
  const app = await sendingTo(`smtp://${USER}@127.0.0.1:${relay.port}?skip_ssl_verify=true`);
  const { config } = app.server.services;
  expect(await checkChannel(config, "email")).toEqual({
    status: "ok",
    detail: expect.stringMatching(/TLS, and logged in/),
  });
  expect(relay.recipients).toEqual([]);
  expect(await sendTestMessage(config, { via: "email", value: ANN }, app.now())).toMatchObject({ status: "ok" });
  expect((await relay.received[0].parse()).subject).toBe("Test message from Countersign");

  await relay.stop();
  expect(await checkChannel(config, "email")).toEqual({
    status: "failed",
    detail: expect.stringMatching(/ECONNREFUSED.*connection_uri/),
  });
  expect(await checkChannel(config, "sms")).toEqual({
    status: "unchecked",
    detail: expect.stringMatching(/sms.twilio/),
  });
});
