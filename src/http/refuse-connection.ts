import { maxHeaderSize } from "node:http";
import type { Duplex } from "node:stream";
import { type HttpError, httpError } from "./errors.ts";

/** A whole request, with its body, may take this many times as long as its headers may. */
export const HEADER_TIMES_PER_REQUEST = 6;

/** Answers what never became a request. Node's own answer has no body, and so names no limit. */
export function refuseConnection(socket: Duplex, cause: NodeJS.ErrnoException, headerTimeout: number): void {
  if (socket.writable) {
    const error = errorFor(cause, headerTimeout);
    const body = JSON.stringify({ error });
    const head = [
      `HTTP/1.1 ${error.code} ${error.status}`,
      "connection: close",
      "content-type: application/json; charset=utf-8",
      `content-length: ${Buffer.byteLength(body)}`,
    ];
    socket.write(`${head.join("\r\n")}\r\n\r\n${body}`);
  }
  socket.destroy();
}

function errorFor({ code }: NodeJS.ErrnoException, headerTimeout: number): HttpError {
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") {
    const limits = `${headerTimeout} ms for its headers (header_timeout), or ${HEADER_TIMES_PER_REQUEST} times that in all`;
    return httpError(408, `The request took longer to arrive than the limit of ${limits}.`);
  }
  if (code === "HPE_HEADER_OVERFLOW") {
    return httpError(431, `The URL and headers exceed the limit of ${maxHeaderSize} bytes (--max-http-header-size).`);
  }
  return httpError(400, "The request is not valid HTTP/1.1.");
}
