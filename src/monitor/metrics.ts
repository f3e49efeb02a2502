import { Counter, Gauge, Histogram, Registry } from "prom-client";

export type Metrics = ReturnType<typeof createMetrics>;

export function createMetrics() {
  const registry = new Registry();
  const registers = [registry];
  const counter = <Label extends string>(name: string, help: string, labelNames: Label[]) =>
    new Counter({ name: `countersign_${name}_total`, help, labelNames, registers });
  const queueGauge = (name: string, help: string) =>
    new Gauge({ name: `countersign_queue_${name}`, help, labelNames: ["channel"], registers });
  describeProcess(registry);
  return {
    registry,
    requests: new Histogram({
      name: "countersign_http_request_duration_seconds",
      help: "Time to answer a request",
      labelNames: ["port", "route", "status"],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5],
      registers,
    }),
    addressEvents: counter("address_events", "Challenges asked for, refused, guessed at and passed", [
      "kind",
      "purpose",
    ]),
    deliveries: counter("deliveries", "Attempts to deliver a message, by how they ended", ["channel", "outcome"]),
    senderFaults: counter("sender_faults", "Attempts that failed because a relay was down or turned us away", [
      "channel",
      "relay",
    ]),
    throttles: counter("throttles", "Attempts that a relay answered by asking us to slow down", ["channel", "relay"]),
    reports: counter("delivery_reports", "What providers said became of sent messages", ["provider", "kind"]),
    smsCapped: counter("sms_capped", "Text messages that the daily cap stopped", []),
    expired: counter("expired_identities", "Identities that were removed for never being verified", []),
    swept: counter("swept_rows", "Rows that housekeeping deleted", ["table"]),
    queueDepth: queueGauge("depth", "Messages that wait to be delivered, by any replica"),
    queueAge: queueGauge("oldest_age_seconds", "How long the oldest waiting message has waited"),
  };
}

/** Read when scraped. prom-client's default metrics would keep a timer and a garbage collection observer running. */
function describeProcess(registry: Registry): void {
  const registers = [registry];
  const gauge = (name: string, help: string, read: () => number) =>
    new Gauge({
      name,
      help,
      registers,
      collect() {
        this.set(read());
      },
    });
  gauge("process_resident_memory_bytes", "Resident memory", () => process.memoryUsage.rss());
  gauge("nodejs_heap_size_used_bytes", "JavaScript heap in use", () => process.memoryUsage().heapUsed);
  gauge("process_start_time_seconds", "When the process began", () => Math.round(performance.timeOrigin / 1000));
  new Counter({
    name: "process_cpu_seconds_total",
    help: "User and system CPU time",
    registers,
    collect() {
      const { user, system } = process.cpuUsage();
      this.reset();
      this.inc((user + system) / 1e6);
    },
  });
}
