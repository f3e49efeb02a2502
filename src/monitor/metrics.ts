import { Counter, Histogram, Registry } from "prom-client";

export type Metrics = ReturnType<typeof createMetrics>;

export function createMetrics() {
  const registry = new Registry();
  const counter = <Label extends string>(name: string, help: string, labelNames: Label[]) =>
    new Counter({ name: `countersign_${name}_total`, help, labelNames, registers: [registry] });
  return {
    registry,
    requests: new Histogram({
      name: "countersign_http_request_duration_seconds",
      help: "Time to answer a request",
      labelNames: ["port", "route", "status"],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5],
      registers: [registry],
    }),
    addressEvents: counter("address_events", "Challenges asked for, refused, guessed at and passed", [
      "kind",
      "purpose",
    ]),
    deliveries: counter("deliveries", "Attempts to deliver a message, by how they ended", ["channel", "outcome"]),
    smsCapped: counter("sms_capped", "Text messages that the daily cap stopped", []),
  };
}
