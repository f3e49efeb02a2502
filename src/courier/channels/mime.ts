import { encodeWord, foldLines } from "nodemailer/lib/mime-funcs";
import MimeNode from "nodemailer/lib/mime-node";
import { encode, wrap } from "nodemailer/lib/qp";
import type { CourierConfig } from "../../config/config.ts";
import type { Letter } from "./channel.ts";

export interface Composer {
  /** The envelope's sender, with its domain in ASCII. */
  sender: string;
  /** Those whom the configured Cc and Bcc name. */
  copies: string[];
  compose(letter: Letter): string;
}

/** These differ from message to message, or describe its body, so no configured header replaces them. */
const OWN_HEADER = /^(to|subject|date|message-id|mime-version|content-type|content-transfer-encoding):/i;
/** nodemailer knows their syntax. It would also respell other names, and encode any value that holds a quote. */
const STRUCTURED = /^(from|sender|reply-to|cc|bcc|in-reply-to|references|auto-submitted)$/i;
const LINE = 76;
const WORD = 52;
const LONGEST_LINE = 998;

/**
 * Every mail has the same simple shape, so it is joined from strings: nodemailer's streaming composer would cost more
 * than all the rest of a send. The encoders, and the headers that never change, are still nodemailer's.
 * `idHeader` names a further header for the message's id.
 */
export function createComposer(
  from: CourierConfig["from"],
  headers: Record<string, string>,
  idHeader?: string,
): Composer {
  const node = new MimeNode("text/plain");
  node.setHeader("From", { name: from.name ?? "", address: from.address });
  const sender = node.getEnvelope().from || from.address;
  node.setHeader("Auto-Submitted", "auto-generated");
  const verbatim: string[] = [];
  for (const [name, value] of Object.entries(headers)) {
    if (STRUCTURED.test(name) || /[^ -~]/.test(value)) node.setHeader(name, value);
    else verbatim.push(foldLines(`${name}: ${value}`, LONGEST_LINE));
  }
  const { cc = [], bcc = [] } = node.getAddresses();
  const fixed = [...node.buildHeaders().split(/\r\n(?![ \t])/), ...verbatim]
    .filter((header) => !OWN_HEADER.test(header))
    .join("\r\n");
  const domain = sender.slice(sender.lastIndexOf("@") + 1);

  return {
    sender,
    copies: [...cc, ...bcc].flatMap(({ address }) => address || []),
    compose: ({ id, to, subject, text, html, createdAt }) =>
      [
        fixed,
        `To: ${to.value}`,
        subjectHeader(subject),
        `Date: ${new Date(createdAt).toUTCString().replace("GMT", "+0000")}`,
        `Message-ID: <${id}@${domain}>`,
        ...(idHeader ? [`${idHeader}: ${id}`] : []),
        "MIME-Version: 1.0",
        html ? alternatives(`=_${id}`, [part("plain", text), part("html", html)]) : part("plain", text),
      ].join("\r\n"),
  };
}

function subjectHeader(subject: string): string {
  const line = subject.replace(/\p{Cc}+/gu, " ").trim();
  // Text that looks like an encoded word would be decoded by the reader, and a very long word cannot be folded.
  const plain = !/[^ -~]|=\?|\S{67}/.test(line);
  return foldLines(`Subject: ${plain ? line : encodeWord(line, "B", WORD)}`, LINE);
}

function alternatives(boundary: string, parts: string[]): string {
  const body = parts.map((content) => `--${boundary}\r\n${content}\r\n`).join("");
  return `Content-Type: multipart/alternative;\r\n boundary="${boundary}"\r\n\r\n${body}--${boundary}--\r\n`;
}

function hasLongLine(body: string): boolean {
  for (let start = 0; start + LONGEST_LINE <= body.length; ) {
    const end = body.lastIndexOf("\r\n", start + LONGEST_LINE - 1);
    if (end < start) return true;
    start = end + 2;
  }
  return false;
}

function part(subtype: "plain" | "html", content: string): string {
  const body = content.replace(/\r\n?|\n/g, "\r\n");
  const plain = !/[^\t\r\n -~]/.test(body) && !hasLongLine(body);
  return (
    `Content-Type: text/${subtype}; charset=utf-8\r\n` +
    `Content-Transfer-Encoding: ${plain ? "7bit" : "quoted-printable"}\r\n\r\n` +
    (plain ? body : wrap(encode(body), LINE))
  );
}
