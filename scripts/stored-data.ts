// Fills an empty database as a running server would, for the test that every later release can still use it.
//
//   npx tsx scripts/stored-data.ts DSN test/fixtures/stored/<version>-<engine>.json
//
// Then dump the database into the same name with .sql:
//
//   sqlite3 FILE .dump
//   pg_dump --inserts --no-owner --no-privileges --no-comments DSN | grep -v '^\\\|^--'
import { writeFile } from "node:fs/promises";
import { HOUR } from "../src/clock.ts";
import { loadConfig } from "../src/config/load.ts";
import { startServer } from "../src/server.ts";

const [dsn, manifestFile] = process.argv.slice(2);
if (!dsn || !manifestFile) throw new Error("Usage: stored-data.ts DSN MANIFEST");

const secret = "the secret of the stored test data 5d1c9a";
const password = "tidal-marble-orchard-51";
const [publicUrl, adminUrl] = ["http://127.0.0.1:14433/", "http://127.0.0.1:14434/"];
const env = { DSN: dsn, SECRETS_DEFAULT: secret, SERVE_PUBLIC_PORT: "14433", SERVE_ADMIN_PORT: "14434" };
const { config } = await loadConfig({ files: [], env, dev: true });
const time = Date.now() - HOUR;
const server = await startServer(config, { now: () => time });

interface Reply {
  id: string;
  session_token: string;
  continue_with: { action: string; flow: { id: string } }[];
  messages: { code: string; link: string }[];
}

async function call(url: string, body?: object, token?: string): Promise<Reply> {
  const headers = { accept: "application/json", "content-type": "application/json", "x-session-token": token ?? "" };
  const response = await fetch(url, body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers });
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
  return (await response.json()) as Reply;
}

const submit = (kind: string, id: string, body: object, token?: string) =>
  call(`${publicUrl}self-service/${kind}?flow=${id}`, body, token);

async function run(kind: string, body: object, token?: string) {
  const { id } = await call(`${publicUrl}self-service/${kind}/api`, undefined, token);
  const reply = await submit(kind, id, body, token);
  const flow = reply.continue_with?.find(({ action }) => action === "show_verification_ui")?.flow.id ?? id;
  return { token: reply.session_token ?? token, flow };
}

async function mailTo(address: string) {
  await server.dispatcher?.idle();
  const [newest] = (await call(`${adminUrl}inbox?to=${address}`)).messages;
  if (!newest) throw new Error(`No mail went to ${address}`);
  return { code: newest.code, link: newest.link.replace(publicUrl, "") };
}

const signUp = (email: string) => run("registration", { method: "password", traits: { email }, password });

async function verified(email: string) {
  const { token, flow } = await signUp(email);
  const mail = await mailTo(email);
  await submit("verification", flow, { code: mail.code });
  return { token, spentLink: mail.link };
}

async function changing(from: string, email: string) {
  const { token } = await verified(from);
  const { flow } = await run("settings", { method: "profile", traits: { email } }, token);
  return { token, flow, code: (await mailTo(email)).code };
}

const ann = await verified("ann@example.com");
const bob = { ...(await signUp("bob@example.com")), ...(await mailTo("bob@example.com")) };
const cat = { ...(await signUp("cat@example.com")), ...(await mailTo("cat@example.com")) };
const dan = await changing("dan@example.com", "dan@example.org");
const moved = await changing("eli@example.com", "eli@example.org");
await submit("verification", moved.flow, { code: moved.code });
const eli = { token: moved.token, undoLink: (await mailTo("eli@example.com")).link };
await call(`${adminUrl}admin/courier/bounces`, { to: "gone@example.org" });
await server.dispatcher?.stop();
const fay = await signUp("fay@example.com");
await server.stop();

await writeFile(manifestFile, `${JSON.stringify({ time, secret, password, ann, bob, cat, dan, eli, fay }, null, 2)}\n`);
