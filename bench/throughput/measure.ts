import { availableParallelism } from "node:os";
import type { Connection } from "../support/connection.ts";
import { residentMemory } from "../support/process.ts";
import { type Account, freshAddress, PASSWORD } from "../support/seed.ts";
import { type SmtpSink, startSmtpSink } from "../support/smtp-sink.ts";
import { type Contender, demand } from "./contender.ts";
import { atRate, quantile, rateOf, saturate } from "./load.ts";

export interface Figures {
  roundTrips: number;
  sessionChecks: number;
  mailP50: number;
  mailP99: number;
  signUps: number;
  floodedCheckP99: number;
  memory: number;
  coldStart: number;
}

export interface Mail extends SmtpSink {
  /** Resolves once a mail for this address has arrived. */
  next(to: string): Promise<{ code: string; at: number }>;
}

const MAIL_TIME = 30_000;
const FLOODED_CHECKS_PER_SECOND = 100;

export async function startMail(): Promise<Mail> {
  const waiting = new Map<string, (raw: string) => void>();
  const sink = await startSmtpSink((to, raw) => waiting.get(to)?.(raw));
  const next: Mail["next"] = (to) =>
    new Promise((resolve, reject) => {
      const late = setTimeout(() => reject(new Error(`No mail came for ${to}.`)), MAIL_TIME);
      waiting.set(to, (raw) => {
        clearTimeout(late);
        waiting.delete(to);
        resolve({ code: raw.match(/\n\s*(\d{6})\s*(\r|$)/)?.[1] ?? "", at: performance.now() });
      });
    });
  return { ...sink, next };
}

interface Run {
  contender: Contender;
  mail: Mail;
  /** Accounts that no round trip has used. Each is verified at most once. */
  fresh: Account[];
  seconds: number;
  /** The pace at which request-to-mail is measured. Without one, the contender's own top rate. */
  pace?: number;
}

/** One start of the server, and every measure on it in turn, each after a warm-up. */
export async function measure({ contender, mail, fresh, seconds, pace }: Run): Promise<Figures> {
  const server = await contender.start();
  const port = server.publicPort;
  // In an order that follows neither the table nor any index.
  const unused = fresh.toSorted((a, b) => a.email.slice(8).localeCompare(b.email.slice(8)));
  const verified: Account[] = [];
  const share = (part: number) => Math.floor(fresh.length * part);

  /** Resolves to the time from the first request to the mail's arrival. */
  async function roundTrip(connection: Connection): Promise<number> {
    const account = unused.pop() as Account;
    const began = performance.now();
    const [{ code, at }, submit] = await Promise.all([
      mail.next(account.email),
      contender.ask(connection, account.email),
    ]);
    await submit(code);
    verified.push(account);
    return at - began;
  }
  async function checkSession(connection: Connection): Promise<number> {
    const { accounts } = contender;
    const began = performance.now();
    await contender.checkSession(connection, accounts[Math.floor(Math.random() * accounts.length)] as Account);
    return performance.now() - began;
  }
  const signUp = (connection: Connection) => contender.signUp(connection, freshAddress());

  try {
    await saturate(port, { seconds, most: share(0.3) }, roundTrip);
    const roundTrips = await saturate(port, { seconds, most: share(0.5) }, roundTrip);
    const toMail = await atRate(port, pace ?? roundTrips, { seconds, most: share(0.2) }, roundTrip);
    // No round trip counts on the strength of its own answer. This also warms the session check up.
    await saturate(port, { seconds: Infinity, most: verified.length }, async (connection) =>
      demand(
        await contender.checkSession(connection, verified.pop() as Account),
        "every round trip to verify its address",
      ),
    );
    const sessionChecks = await saturate(port, { seconds }, checkSession);
    // Read before any password is hashed, as the two do not use the same hash.
    const memory = residentMemory(server.pid, "peak");
    await saturate(port, { seconds }, signUp);
    const signUps = await saturate(port, { seconds }, signUp);
    const [flooded] = await Promise.all([
      atRate(port, FLOODED_CHECKS_PER_SECOND, { seconds }, checkSession),
      saturate(port, { seconds }, signUp),
    ]);
    const [mailP50, mailP99, floodedCheckP99] = [
      quantile(toMail, 0.5),
      quantile(toMail, 0.99),
      quantile(flooded, 0.99),
    ];
    return {
      roundTrips,
      sessionChecks,
      mailP50,
      mailP99,
      signUps,
      floodedCheckP99,
      memory,
      coldStart: server.startedIn,
    };
  } finally {
    await server.stop();
  }
}

/** Hashes a second with the default parameters, with nothing else to do, and one waiting so that no core idles. */
export async function bareArgon2(seconds: number): Promise<number> {
  const { hash } = await import("@node-rs/argon2");
  const parameters = { memoryCost: 19 * 1024, timeCost: 2, parallelism: 1 };
  return rateOf(availableParallelism() + 1, { seconds }, () => hash(PASSWORD, parameters));
}
