// Better Auth, set up for speed as its documents advise: on node:http, with its own migrations, indexes and joins, SQLite in WAL
// mode, and a mail pool that the request does not wait for. Its rate limit is off, and so is its cookie cache, which
// would answer a session check without asking the database.
import { createServer } from "node:http";
import { betterAuth } from "better-auth";
import { toNodeHandler } from "better-auth/node";
import { emailOTP } from "better-auth/plugins/email-otp";
import nodemailer from "nodemailer";

const { DSN = "", PORT = "", SMTP_PORT = "", SECRET } = process.env;

async function openDatabase() {
  if (DSN.startsWith("postgres")) return new (await import("pg")).default.Pool({ connectionString: DSN, max: 20 });
  const database = new (await import("better-sqlite3")).default(DSN.replace("sqlite://", ""));
  database.pragma("journal_mode = WAL");
  return database;
}

const transport = nodemailer.createTransport({
  host: "127.0.0.1",
  port: Number(SMTP_PORT),
  ignoreTLS: true,
  pool: true,
  maxConnections: 10,
  maxMessages: Number.POSITIVE_INFINITY,
});

/** @satisfies {import("better-auth").BetterAuthOptions} */
const options = {
  baseURL: `http://127.0.0.1:${PORT}`,
  secret: SECRET,
  database: await openDatabase(),
  emailAndPassword: { enabled: true },
  rateLimit: { enabled: false },
  advanced: { database: { joins: true } },
  telemetry: { enabled: false },
  plugins: [
    emailOTP({
      async sendVerificationOTP({ email, otp }) {
        const mail = {
          from: "accounts@example.com",
          to: email,
          subject: "Your code",
          text: `Your code is\n\n${otp}\n`,
        };
        transport.sendMail(mail).catch(console.error);
      },
    }),
  ],
};

if (process.argv[2] === "migrate") {
  const { getMigrations } = await import("better-auth/db/migration");
  await (await getMigrations(options)).runMigrations();
  process.exit(0);
}

const answer = toNodeHandler(betterAuth(options));
createServer((request, response) => void answer(request, response)).listen(Number(PORT), "127.0.0.1");
