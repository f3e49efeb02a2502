import { SECOND } from "../../clock.ts";
import { readQueue } from "../../courier/message-log.ts";
import { json, newRoutes, type Port, type Routes, type Services } from "../../http/context.ts";
import { probeOf } from "../../store/probe.ts";
import { VERSION } from "../../version.ts";

/** A database behind a dead network never answers, and a probe should hear that from us. */
const PATIENCE = 2 * SECOND;

/** Health, version and metrics, at Kratos's paths. */
export function operationRoutes(services: Services, port: Port): Routes {
  const probe = probeOf(services.store);
  let warnedAt = Number.NEGATIVE_INFINITY;
  const routes = newRoutes()
    .get("/health/alive", () => json({ status: "ok" }))
    .get("/health/ready", () =>
      inTime(probe()).then(
        () => json({ status: "ok" }),
        (error: Error) => {
          // This route needs no key, and the reason can name the database's host and user.
          if (performance.now() - warnedAt >= SECOND) {
            warnedAt = performance.now();
            services.log.warn({ reason: error.message }, "not ready");
          }
          return json({ errors: { database: "unavailable" } }, 503);
        },
      ),
    );
  if (port === "admin" || services.config.dialect === "v0.2") {
    routes.get("/version", () => json({ version: `v${VERSION}` }));
  }
  return port === "admin" ? routes.get("/metrics/prometheus", () => scrape(services)) : routes;
}

/** In an outage the queue's figures are left out, and the others still come. */
async function scrape({ store, now, metrics, log }: Services): Promise<Response> {
  const { registry, queueDepth, queueAge } = metrics;
  const queue = await inTime(readQueue(store.read, now())).catch((error: Error) => {
    log.warn({ reason: error.message }, "queue not measured");
  });
  queueDepth.reset();
  queueAge.reset();
  for (const [channel, { depth, oldestAge }] of Object.entries(queue ?? {})) {
    queueDepth.set({ channel }, depth);
    queueAge.set({ channel }, oldestAge / SECOND);
  }
  return new Response(await registry.metrics(), { headers: { "content-type": registry.contentType } });
}

function inTime<T>(answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${PATIENCE / SECOND} s`)), PATIENCE);
    answer.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
