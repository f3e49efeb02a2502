import { newId } from "../keys/random.ts";
import { header, type Port, type Services, setHeader, type Wire } from "./context.ts";

/** Sets the headers that every answer has, and returns the request's id. */
export function beginAnswer(c: Wire): string {
  const requestId = header(c, "x-request-id")?.match(/^[\w.:-]{1,128}$/)?.[0] ?? newId();
  setHeader(c, "x-request-id", requestId);
  setHeader(c, "cache-control", "private, no-cache, no-store, must-revalidate");
  setHeader(c, "x-content-type-options", "nosniff");
  setHeader(c, "referrer-policy", "no-referrer");
  return requestId;
}

interface Answered {
  requestId: string;
  port: Port;
  method: string;
  /** The route's pattern, never the URL: paths and queries carry tokens, codes and addresses. */
  route: string;
  status: number;
}

/** Counts an answer, and logs it. `began` is by `performance.now`. */
export function noteAnswer({ log, metrics }: Services, answered: Answered, began: number): void {
  const { requestId, port, method, route, status } = answered;
  const took = performance.now() - began;
  metrics.requests.observe({ port, route, status }, took / 1000);
  const line = { requestId, port, method, route, status, ms: Math.round(took) };
  log[method === "GET" && status < 500 ? "debug" : "info"](line, "request");
}
