import type { SmtpConfig } from "../../config/config.ts";
import type { Attempt, Outcome } from "./channel.ts";

/** The fields that nodemailer adds to its errors. */
export interface SmtpError extends Error {
  code?: string;
  command?: string;
  response?: string;
  responseCode?: number;
  timeoutType?: string;
}

// The numbers are the enhanced status codes of RFC 3463 and RFC 7505. Many relays send only words.
const NO_SUCH_MAILBOX =
  /^\d+[ -]5\.1\.(1|6|10)\b|no such (user|mailbox|recipient)|(user|mailbox|recipient) (is )?(unknown|not found|does not exist)|unknown (user|mailbox|recipient)/i;
/** Postfix and Exim hold back their objections to the sender until the recipient has been named. */
const ABOUT_THE_SENDER = /^\d+[ -]5\.1\.[78]\b|\bsender\b|\bfrom address\b/i;
const ABOUT_OUR_SETUP =
  /^(50[0234]|53\d)|^\d+[ -]5\.(3\.\d|4\.5|7\.(0|8|9|2\d))\b|\b(relay(ing)?|(un)?authenticat\w+|helo|ehlo|client host|starttls|not verified|sending (quota|limit|rate)|rate limit|(black|block) ?list(ed)?|blocked using|rbl|dnsbl|spamhaus)\b/i;

const URI = "courier.smtp.connection_uri";

/** For a failure to connect, secure or log in. */
export function connectionFault(error: SmtpError, smtp: SmtpConfig): Attempt {
  const remedy = connectionRemedy(error, smtp);
  // OpenSSL's own words for this are a source file's path and a line number.
  const cause = /wrong version number|packet length too long/.test(error.message) ? "TLS failed" : error.message;
  return { outcome: "down", reply: remedy ? `${cause}. ${remedy}` : cause };
}

function connectionRemedy({ code, command, message, timeoutType }: SmtpError, smtp: SmtpConfig): string | undefined {
  if (code === "EAUTH") return `Check the user and the password in ${URI}; both must be percent-encoded.`;
  if (smtp.tls === "implicit" && /wrong version number|packet length too long/.test(message)) {
    return `Port ${smtp.port} does not speak TLS from the first byte. In ${URI}, use smtp:// (STARTTLS), or smtps:// with the relay's TLS port, usually 465.`;
  }
  if (/certificate|altnames/i.test(message)) {
    return `If the certificate is for another name, add server_name=<name> to ${URI}. To trust a private authority, set NODE_EXTRA_CA_CERTS.`;
  }
  if (command === "STARTTLS") {
    return `The relay has no STARTTLS on port ${smtp.port}, and nothing was sent in clear text. In ${URI}, use smtps:// with its TLS port, or add disable_starttls=true on a trusted network.`;
  }
  if (smtp.tls !== "implicit" && timeoutType === "GREETING_TIMEOUT") {
    return `Port ${smtp.port} may expect TLS from the first byte. If so, use smtps:// in ${URI}.`;
  }
  if (command === "EHLO" || command === "HELO") return "Set courier.smtp.local_name to a name that the relay accepts.";
  if (code === "EDNS" || code === "ETIMEDOUT" || code === "ESOCKET" || code === "ECONNECTION") {
    return `Check the host, the port and the scheme (smtp:// or smtps://) in ${URI}, and that this machine may reach ${smtp.host}:${smtp.port}.`;
  }
  return undefined;
}

/** For a failure on a connection that was ready. */
export function sendFault(error: SmtpError): Attempt {
  const { command, response, responseCode = 0 } = error;
  if (command === "MAIL FROM" && response) {
    const remedy = responseCode === 530 ? `Check the login in ${URI}.` : "Check courier.smtp.from_address.";
    return {
      outcome: "down",
      reply: responseCode >= 500 ? `The relay refused the sender: ${response}. ${remedy}` : response,
    };
  }
  if (!response) return { outcome: "deferred", reply: error.message };
  const permanent = responseCode >= 500 && (command === "RCPT TO" || command === "DATA");
  return { outcome: permanent ? blame(response, command) : "deferred", reply: response };
}

function blame(response: string, command: string): Outcome {
  // Whoever signs up chooses the address, and so could choose words in it.
  const words = response.replace(/\S*@\S*/g, "");
  if (ABOUT_THE_SENDER.test(words)) return "deferred";
  if (NO_SUCH_MAILBOX.test(words)) return "bounced";
  if (ABOUT_OUR_SETUP.test(words)) return "deferred";
  // After the content, 554 is what relays answer for any fault of the account.
  return command === "RCPT TO" || /^55[0-3]/.test(response) ? "refused" : "deferred";
}
