import { createPrivateKey } from "node:crypto";
import { buffer } from "node:stream/consumers";
import type SMTPConnection from "nodemailer/lib/smtp-connection";
import type { CourierConfig, SmtpConfig } from "../../config/config.ts";
import type { Attempt, Channel } from "./channel.ts";
import { createComposer } from "./mime.ts";
import { createConnections, step } from "./smtp-connections.ts";
import { connectionFault, type SmtpError, sendFault } from "./smtp-faults.ts";

type Mail = string | Buffer;

export async function openSmtp(smtp: SmtpConfig, from: CourierConfig["from"]): Promise<Channel> {
  const { sender, compose } = createComposer(from, smtp.headers);
  const sign = smtp.dkim && (await createSigner(smtp.dkim));
  const connections = createConnections(smtp);
  let closed = false;

  /** `stale` says that the connection was of no use before the relay had heard of this mail. */
  async function transmit(connection: SMTPConnection, to: string, mail: Mail): Promise<[Attempt, stale: boolean]> {
    connection.lastServerResponse = false;
    try {
      const { response } = await step<{ response: string }>(connection, (done) =>
        connection.send({ from: sender, to: [to] }, mail, done),
      );
      connections.keep(connection);
      return [{ outcome: "sent", reply: response }, false];
    } catch (fault) {
      const error = fault as SmtpError;
      const stale = !connection.lastServerResponse || error.command === "MAIL FROM" || error.responseCode === 421;
      await recover(connection, stale);
      return [sendFault(error), stale];
    }
  }

  /** A refused recipient need not cost a new handshake. */
  async function recover(connection: SMTPConnection, stale: boolean): Promise<void> {
    if (stale) return connection.close();
    await step(connection, (done) => connection.reset(done)).then(
      () => connections.keep(connection),
      () => connection.close(),
    );
  }

  function withNewConnection(use: (connection: SMTPConnection) => Promise<Attempt>): Promise<Attempt> {
    if (closed) return Promise.resolve({ outcome: "down", reply: "The server is stopping" });
    return connections.open().then(use, (error) => connectionFault(error, smtp));
  }

  return {
    concurrency: smtp.connections,
    credentials: smtp.auth ? loginSpellings(smtp.auth) : [],
    async send(letter) {
      const mail = sign ? await sign(compose(letter)) : compose(letter);
      const open = connections.reuse();
      if (open) {
        // Relays drop idle connections, and limit the mails on each. Neither is a failure of this mail.
        const [attempt, stale] = await transmit(open, letter.to.value, mail);
        if (!stale) return attempt;
      }
      return withNewConnection(async (connection) => (await transmit(connection, letter.to.value, mail))[0]);
    },
    check: () =>
      withNewConnection(async (connection) => {
        connections.keep(connection);
        const security = connection.secure ? "with TLS" : "in clear text";
        const login = connection.authenticated ? "logged in" : "did not log in";
        return { outcome: "sent", reply: `Connected to ${smtp.host}:${smtp.port} ${security}, and ${login}` };
      }),
    close() {
      closed = true;
      connections.close();
    },
  };
}

function loginSpellings({ user, password }: NonNullable<SmtpConfig["auth"]>): string[] {
  return [...[`\0${user}\0${password}`, password].map((text) => Buffer.from(text).toString("base64")), password];
}

async function createSigner(dkim: NonNullable<SmtpConfig["dkim"]>): Promise<(mail: string) => Promise<Mail>> {
  const { default: DKIM } = await import("nodemailer/lib/dkim");
  const signer = new DKIM({
    domainName: dkim.domain,
    keySelector: dkim.selector,
    privateKey: createPrivateKey(dkim.privateKey),
  });
  return (mail) => buffer(signer.sign(mail));
}
