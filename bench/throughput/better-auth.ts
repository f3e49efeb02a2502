import { execFileSync, execSync } from "node:child_process";
import { createHmac, randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import pg from "pg";
import { bodyOf } from "../support/connection.ts";
import { freePort } from "../support/ports.ts";
import { startProcess } from "../support/process.ts";
import { freshAddress, PASSWORD } from "../support/seed.ts";
import { type Contender, demand, type Ground } from "./contender.ts";

const FOLDER = fileURLToPath(new URL("../peer/", import.meta.url));
const SERVER = `${FOLDER}server.mjs`;
const SESSION_LIFE = 7 * 24 * 3600 * 1000;

interface User {
  user: { email: string; emailVerified: boolean };
}

export async function betterAuth({ dsn, smtpUri, users }: Ground): Promise<Contender> {
  if (!existsSync(`${FOLDER}node_modules`)) execSync("npm ci --no-audit --no-fund", { cwd: FOLDER });
  const port = await freePort();
  const secret = randomBytes(32).toString("hex");
  const env = {
    NODE_ENV: "production",
    DSN: dsn,
    PORT: String(port),
    SMTP_PORT: new URL(smtpUri).port,
    SECRET: secret,
  };
  execFileSync(process.execPath, [SERVER, "migrate"], { env, stdio: "pipe" });
  const seeded = Array.from({ length: users }, () => ({ email: freshAddress(), token: newId() }));
  await seed(dsn, seeded);
  const signed = (token: string) =>
    encodeURIComponent(`${token}.${createHmac("sha256", secret).update(token).digest("base64")}`);

  return {
    accounts: seeded.map(({ email, token }) => ({ email, sessionToken: signed(token) })),
    start: async () => ({ ...(await startProcess([SERVER], env, { port, path: "/api/auth/ok" })), publicPort: port }),
    async ask(connection, email) {
      bodyOf(
        await connection.send({
          path: "/api/auth/email-otp/send-verification-otp",
          json: { email, type: "email-verification" },
        }),
      );
      return async (otp) => {
        const reply = await connection.send({ path: "/api/auth/email-otp/verify-email", json: { email, otp } });
        demand(bodyOf<User>(reply).user.emailVerified, "the code to pass");
      };
    },
    async checkSession(connection, { email, sessionToken }) {
      const headers = { cookie: `better-auth.session_token=${sessionToken}` };
      const user = bodyOf<User | null>(await connection.send({ path: "/api/auth/get-session", headers }))?.user;
      demand(user?.email === email, "the session's own account");
      return user?.emailVerified === true;
    },
    async signUp(connection, email) {
      bodyOf(await connection.send({ path: "/api/auth/sign-up/email", json: { name: "", email, password: PASSWORD } }));
    },
  };
}

const newId = (): string => randomBytes(16).toString("hex");

/** Straight into its tables, as signing 10,000 people up would take it half an hour. */
async function seed(dsn: string, people: { email: string; token: string }[]): Promise<void> {
  const now = new Date().toISOString();
  const expiry = new Date(Date.now() + SESSION_LIFE).toISOString();
  const statements = people.flatMap(({ email, token }) => {
    const id = newId();
    const stamps = `'${now}', '${now}'`;
    return [
      `insert into "user" (id, name, email, "emailVerified", "createdAt", "updatedAt") values ('${id}', '', '${email}', false, ${stamps})`,
      `insert into session (id, token, "userId", "expiresAt", "createdAt", "updatedAt") values ('${newId()}', '${token}', '${id}', '${expiry}', ${stamps})`,
    ];
  });
  const sql = ["begin", ...statements, "commit", "analyze"].join(";\n");
  if (!dsn.startsWith("postgres")) return void new Database(dsn.replace("sqlite://", "")).exec(sql).close();
  const client = new pg.Client(dsn);
  await client.connect();
  await client.query(sql).finally(() => client.end());
}
