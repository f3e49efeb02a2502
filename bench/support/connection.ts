import { once } from "node:events";
import { connect } from "node:net";

export interface Call {
  /** A POST if there is `json`, else a GET. */
  path: string;
  json?: unknown;
  headers?: Record<string, string>;
}

export interface Reply {
  status: number;
  /** The status line and the headers, unparsed. */
  head: string;
  body: string;
  /** Milliseconds from the request's first byte to the answer's last. */
  took: number;
}

/** One kept-alive HTTP/1.1 connection, for one call at a time. */
export interface Connection {
  send(call: Call): Promise<Reply>;
  close(): void;
}

/** `fetch` costs more than many of the answers that are measured, and adds its own noise to them. */
export async function openConnection(port: number): Promise<Connection> {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true });
  await once(socket, "connect");
  let waiting: { resolve(reply: Reply): void; reject(error: Error): void; began: number } | undefined;
  let unread = Buffer.alloc(0);
  const closed = () => new Error("The server has closed the connection.");

  socket.on("data", (chunk: Buffer<ArrayBuffer>) => {
    const arrived = performance.now();
    unread = unread.length === 0 ? chunk : Buffer.concat([unread, chunk]);
    const answer = completeAnswer(unread);
    if (!answer) return;
    unread = Buffer.alloc(0);
    waiting?.resolve({ ...answer, took: arrived - waiting.began });
  });
  socket.on("error", (error) => waiting?.reject(error)).on("close", () => waiting?.reject(closed()));

  return {
    send: (call) =>
      new Promise((resolve, reject) => {
        if (!socket.writable) return reject(closed());
        const request = serialised(call, port);
        waiting = { resolve, reject, began: performance.now() };
        socket.write(request);
      }),
    close: () => void socket.destroy(),
  };
}

function serialised({ path, json, headers = {} }: Call, port: number): string {
  let head = `${path} HTTP/1.1\r\nhost: 127.0.0.1:${port}\r\naccept: application/json\r\n`;
  for (const [name, value] of Object.entries(headers)) head += `${name}: ${value}\r\n`;
  if (json === undefined) return `GET ${head}\r\n`;
  const body = JSON.stringify(json);
  return `POST ${head}content-type: application/json\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
}

function completeAnswer(bytes: Buffer): Omit<Reply, "took"> | undefined {
  const headEnd = bytes.indexOf("\r\n\r\n");
  if (headEnd < 0) return undefined;
  const head = bytes.toString("latin1", 0, headEnd);
  const rest = bytes.subarray(headEnd + 4);
  const length = Number(/^content-length: *(\d+)/im.exec(head)?.[1] ?? 0);
  if (rest.length < length) return undefined;
  const body = /^transfer-encoding: *chunked/im.test(head) ? joinedChunks(rest) : rest;
  return body && { status: Number(head.slice(9, 12)), head, body: body.toString() };
}

function joinedChunks(bytes: Buffer): Buffer | undefined {
  const chunks: Buffer[] = [];
  for (let at = 0; ; ) {
    const start = bytes.indexOf("\r\n", at) + 2;
    if (start < 2) return undefined;
    const size = Number.parseInt(bytes.toString("latin1", at, start), 16);
    at = start + size + 2;
    if (at > bytes.length) return undefined;
    if (size === 0) return Buffer.concat(chunks);
    chunks.push(bytes.subarray(start, start + size));
  }
}

/** The reply's JSON. A benchmark that is refused would measure the refusal, so any other status is a fault. */
export function bodyOf<Body>(reply: Reply, status = 200): Body {
  if (reply.status !== status) throw new Error(`Expected ${status}, and got ${reply.status}: ${reply.body}`);
  return JSON.parse(reply.body);
}
