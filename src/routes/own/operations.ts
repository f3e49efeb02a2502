import * as z from "zod";
import { SECOND } from "../../clock.ts";
import { readQueue } from "../../courier/message-log.ts";
import { json, type Port, type Services } from "../../http/context.ts";
import { type Group, type OwnRoutes, ownRoutes, shape } from "../../http/own-routes.ts";
import { probeOf } from "../../store/probe.ts";
import { VERSION } from "../../version.ts";

/** A database behind a dead network never answers, and a probe should hear that from us. */
const PATIENCE = 2 * SECOND;

const healthy = { description: "It does", json: shape("Healthy", () => z.object({ status: z.literal("ok") })) };
const notReady = shape("NotReady", () => z.object({ errors: z.object({ database: z.string() }) }));
const version = shape("Version", () => z.object({ version: z.string() }));
const document = shape("Document", () => z.looseObject({ openapi: z.string() }));

/** Health, version and metrics, at Kratos's paths. */
export function operationRoutes(services: Services, port: Port): OwnRoutes {
  const probe = probeOf(services.store);
  let warnedAt = Number.NEGATIVE_INFINITY;
  const routes = ownRoutes(services, "operations")
    .on("GET", "/health/alive", {
      id: "isAlive",
      summary: "Whether the process answers. Also on the public port",
      answers: { 200: healthy },
      handle: () => json({ status: "ok" }),
    })
    .on("GET", "/health/ready", {
      id: "isReady",
      summary: "Whether the database takes reads and writes. Also on the public port",
      answers: { 200: healthy, 503: { description: "It does not", json: notReady } },
      handle: () =>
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
    });
  if (port === "admin" || services.config.dialect === "v0.2") {
    routes.on("GET", "/version", {
      id: "getVersion",
      summary: "Countersign's version",
      answers: { 200: { description: "The version", json: version } },
      handle: () => json({ version: `v${VERSION}` }),
    });
  }
  if (port === "public") return routes;
  return routes.on("GET", "/metrics/prometheus", {
    id: "getMetrics",
    summary: "Metrics",
    answers: { 200: { description: "Prometheus's text format", text: "text/plain" } },
    handle: () => scrape(services),
  });
}

export function openapiRoutes(services: Services, routesOf: (port: Port) => Group[]): OwnRoutes {
  const own = (port: Port) => routesOf(port).flatMap((group) => ("own" in group ? group.own : []));
  return ownRoutes(services, "operations").on("GET", "/openapi.json", {
    id: "getOpenapi",
    summary: "This document",
    answers: { 200: { description: "OpenAPI 3.1", json: document } },
    async handle() {
      // Loaded when it is asked for, which most servers never are.
      const { describeApi } = await import("./openapi.ts");
      return json(describeApi(services.config, { admin: own("admin"), public: own("public") }));
    },
  });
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
