import { newId } from "../keys/random.ts";
import { type HeaderValues, header, type Port, type Services, type Wire } from "./context.ts";

export const requestIdOf = (c: Wire): string => header(c, "x-request-id")?.match(/^[\w.:-]{1,128}$/)?.[0] ?? newId();

/** Every answer has these. */
export const commonHeaders = (requestId: string): HeaderValues => ({
  "x-request-id": requestId,
  "cache-control": "private, no-cache, no-store, must-revalidate",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
});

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
