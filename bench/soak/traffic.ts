import { setTimeout as wait } from "node:timers/promises";
import { nthClient } from "../support/clients.ts";
import { bodyOf, type Connection, openConnection } from "../support/connection.ts";
import type { Account } from "../support/seed.ts";

const CONNECTIONS = 64;
const MAIL_TIME = 25_000;

export interface Traffic {
  /** Give it every mail that arrives. */
  onMail(recipient: string, raw: string): void;
  /** Round trips so far, and the reason of each that failed. */
  tally: { passed: number; failures: string[] };
  /** Begins `rate` round trips a second, fewer while all connections are busy, for the accounts in turn. */
  run(load: { port: number; accounts: Account[]; rate: number; seconds: number }): Promise<void>;
}

export function createTraffic(): Traffic {
  const awaited = new Map<string, (code: string | undefined) => void>();
  const tally: Traffic["tally"] = { passed: 0, failures: [] };

  function codeFor(email: string): Promise<string | undefined> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, MAIL_TIME, undefined).unref();
      awaited.set(email, (code) => {
        clearTimeout(timer);
        resolve(code);
      });
    });
  }

  async function roundTrip(connection: Connection, { email, sessionToken = "" }: Account, n: number): Promise<void> {
    const headers = nthClient(n);
    const { id } = bodyOf<{ id: string }>(await connection.send({ path: "/self-service/verification/api", headers }));
    const submit = async (json: object) =>
      bodyOf<{ state: string }>(
        await connection.send({ path: `/self-service/verification?flow=${id}`, json, headers }),
      );
    const mailed = codeFor(email);
    await submit({ method: "code", email });
    const code = await mailed;
    if (!code) throw new Error("No code arrived.");
    const { state } = await submit({ method: "code", code });
    if (state !== "passed_challenge") throw new Error(`The code left its flow in the state ${state}.`);
    bodyOf(await connection.send({ path: "/sessions/whoami", headers: { "x-session-token": sessionToken } }));
  }

  return {
    tally,
    onMail(recipient, raw) {
      awaited.get(recipient)?.(raw.match(/\n\s*(\d{6})\s*\r/)?.[1]);
      awaited.delete(recipient);
    },
    async run({ port, accounts, rate, seconds }) {
      let due = performance.now();
      const end = due + seconds * 1000;
      let begun = 0;
      async function keepGoing(): Promise<void> {
        const connection = await openConnection(port);
        for (;;) {
          // Time that was lost is not made up, so that the rate never passes the one asked for.
          due = Math.max(due + 1000 / rate, performance.now());
          if (due >= end) return connection.close();
          await wait(Math.max(0, due - performance.now()));
          const n = begun++;
          await roundTrip(connection, accounts[n % accounts.length] as Account, n).then(
            () => tally.passed++,
            (error: Error) => tally.failures.push(error.message),
          );
        }
      }
      await Promise.all(Array.from({ length: CONNECTIONS }, keepGoing));
    },
  };
}
