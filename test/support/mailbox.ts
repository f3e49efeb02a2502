import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import PostalMime from "postal-mime";
import { SMTPServer } from "smtp-server";
import { expect, onTestFinished } from "vitest";

/** The code and the link in a mail's text part or in an SMS, as a person would find them. */
export function secretsIn(text) {
  const link = text.match(/https?:\/\/\S+/)?.[0];
  return { link, code: text.replace(/https?:\/\/\S+/g, "").match(/(?<![\w#])\d{6,10}\b/)?.[0] };
}

/** Reads what has arrived in `messages`, after `settle` has let everything that is due be sent. */
export function readerOf(messages, settle) {
  async function all(to = undefined) {
    await settle();
    const taken = messages.filter((message) => to === undefined || message.to === to);
    messages.splice(0, messages.length, ...messages.filter((message) => !taken.includes(message)));
    return taken;
  }
  return {
    /** Takes every message that has not been taken yet, or those to one recipient, oldest first. */
    all,
    /** Takes the only message, and fails unless there is exactly one. */
    async take(to = undefined) {
      const taken = await all(to);
      expect(taken.map((message) => message.to)).toHaveLength(1);
      return taken[0];
    },
  };
}

/** Spares every test two costs that `smtp-server` has no option for. `startRelay` keeps both. */
class PromptServer extends SMTPServer {
  /** It would wait 100 ms before its greeting, to catch clients that talk first. */
  connect(socket, options) {
    super.connect(socket, options);
    const connection = [...this.connections].at(-1);
    connection.connectionReady();
    connection.connectionReady = () => {};
  }

  /** It would load its certificate, even with TLS off. */
  updateSecureContext() {}
}

/** A real SMTP server on loopback that accepts everything. */
export async function startMailbox() {
  const messages = [];
  const server = new PromptServer({
    noDelay: true,
    authOptional: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 100,
    onData(stream, session, done) {
      buffer(stream)
        .then(async (raw) => {
          const mail = await PostalMime.parse(raw);
          messages.push({ ...mail, ...secretsIn(mail.text ?? ""), raw, to: session.envelope.rcptTo[0].address });
        })
        .then(() => done(), done);
    },
  });
  // A client that is killed resets its connections.
  server.on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  return { messages, uri: `smtp://127.0.0.1:${server.server.address().port}/?disable_starttls=true` };
}
