import SMTPConnection, { type SMTPConnectionOptions } from "nodemailer/lib/smtp-connection";
import { MINUTE, SECOND } from "../../clock.ts";
import type { SmtpConfig } from "../../config/config.ts";

/**
 * Keeps connections to the relay open between messages. nodemailer's own pool is a second queue with retries of its
 * own, which would hide attempts from the log, and cannot cut off a send at shutdown.
 */
export interface Connections {
  /** One that is open and unused. */
  reuse(): SMTPConnection | undefined;
  /** Connects, secures and logs in. */
  open(): Promise<SMTPConnection>;
  keep(connection: SMTPConnection): void;
  close(): void;
}

const CONNECT_TIMEOUT = 10 * SECOND;
/** A relay that is given up on while it works on a message may deliver it all the same, so this is generous. */
const SILENCE_TIMEOUT = 2 * MINUTE;
const KEEP_OPEN = 20 * SECOND;
const MECHANISMS = ["PLAIN", "LOGIN", "CRAM-MD5"];
const THIS_MACHINE = ["localhost", "127.0.0.1", "::1"];

export function createConnections(smtp: SmtpConfig): Connections {
  const all = new Set<SMTPConnection>();
  const unused = new Map<SMTPConnection, NodeJS.Timeout>();

  function take(connection: SMTPConnection): SMTPConnection {
    clearTimeout(unused.get(connection));
    unused.delete(connection);
    return connection;
  }

  return {
    reuse() {
      const newest = [...unused.keys()].pop();
      return newest && take(newest);
    },
    async open() {
      const connection = new SMTPConnection(options(smtp));
      all.add(connection);
      // An error on an unused connection needs no more than the "end" that follows it.
      connection.on("error", () => {}).once("end", () => all.delete(take(connection)));
      try {
        await step(connection, (done) => connection.connect(done));
        await logIn(connection, smtp);
        return connection;
      } catch (error) {
        connection.close();
        throw error;
      }
    },
    keep(connection) {
      if (connection.destroyed) return;
      unused.set(connection, setTimeout(() => take(connection).quit(), KEEP_OPEN).unref());
    },
    close() {
      for (const connection of all) {
        if (unused.has(connection)) connection.quit();
        connection.close();
      }
    },
  };
}

/** nodemailer reports a failure through the callback, an "error" event or a bare "end", depending on the moment. */
export function step<Result>(
  connection: SMTPConnection,
  begin: (done: (error?: Error | null, result?: Result) => void) => void,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    // The callback, which has the relay's reply, may follow the "end" at once.
    const ended = () => queueMicrotask(() => done(new Error("Connection closed unexpectedly")));
    function done(error?: Error | null, result?: Result): void {
      connection.off("error", done).off("end", ended);
      if (error) reject(error);
      else resolve(result as Result);
    }
    connection.on("error", done).on("end", ended);
    begin(done);
  });
}

function options(smtp: SmtpConfig): SMTPConnectionOptions {
  return {
    host: smtp.host,
    port: smtp.port,
    name: smtp.localName,
    secure: smtp.tls === "implicit",
    requireTLS: smtp.tls === "starttls",
    ignoreTLS: smtp.tls === "none",
    servername: smtp.serverName,
    tls: { rejectUnauthorized: smtp.verifyCertificate, minVersion: "TLSv1.2" },
    connectionTimeout: CONNECT_TIMEOUT,
    greetingTimeout: CONNECT_TIMEOUT,
    socketTimeout: SILENCE_TIMEOUT,
    socketCloseTimeout: SECOND / 4,
  };
}

async function logIn(connection: SMTPConnection, { auth, tls, host }: SmtpConfig): Promise<void> {
  // A relay that offers no login knows its clients by their address.
  if (!auth || !connection.allowsAuth) return;
  if (tls === "opportunistic" && !connection.secure && !THIS_MACHINE.includes(host)) {
    throw new Error(
      "The relay offers no STARTTLS, so the password was not sent. In courier.smtp.connection_uri, use smtps:// with " +
        "the relay's TLS port",
    );
  }
  const offer = /^250[ -]AUTH[ =](.+)$/im.exec(connection.lastServerResponse || "")?.[1];
  const offered = offer?.toUpperCase().trim().split(/\s+/);
  if (offered && !offered.some((mechanism) => MECHANISMS.includes(mechanism))) {
    throw new Error(
      `The relay offers only ${offered.join(", ")} to log in, and Countersign speaks ${MECHANISMS.join(", ")}. ` +
        "Allow one of these at the relay, or set courier.delivery_strategy to http",
    );
  }
  await step(connection, (done) => connection.login({ user: auth.user, pass: auth.password }, done));
}
