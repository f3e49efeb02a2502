import type { Connection } from "../support/connection.ts";
import type { RunningProcess } from "../support/process.ts";
import type { Account } from "../support/seed.ts";

/** A server on a database of its own. Each step throws unless it got the answer that a user would need. */
export interface Contender {
  /** All unverified, and each signed in. */
  accounts: Account[];
  start(): Promise<RunningProcess & { publicPort: number }>;
  /** Asks for a code, and resolves to the step that submits it. */
  ask(connection: Connection, email: string): Promise<(code: string) => Promise<void>>;
  /** Resolves to whether the account's address is verified. */
  checkSession(connection: Connection, account: Account): Promise<boolean>;
  signUp(connection: Connection, email: string): Promise<void>;
}

export interface Ground {
  dsn: string;
  smtpUri: string;
  users: number;
}

export function demand(condition: boolean, what: string): void {
  if (!condition) throw new Error(`The benchmark expected ${what}.`);
}
