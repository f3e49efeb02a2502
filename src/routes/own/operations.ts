import type { Port } from "../../http/app.ts";
import { json, newRoutes, type Routes, type Services } from "../../http/context.ts";
import { ping } from "../../store/open.ts";
import { VERSION } from "../../version.ts";

/** Health, version and metrics, at Kratos's paths. */
export function operationRoutes({ config, store, metrics }: Services, port: Port): Routes {
  const routes = newRoutes()
    .get("/health/alive", () => json({ status: "ok" }))
    .get("/health/ready", () =>
      ping(store).then(
        () => json({ status: "ok" }),
        (error: Error) => json({ errors: { database: port === "admin" ? error.message : "unavailable" } }, 503),
      ),
    );
  if (port === "admin" || config.dialect === "v0.2") routes.get("/version", () => json({ version: `v${VERSION}` }));
  if (port === "public") return routes;
  const { registry } = metrics;
  return routes.get(
    "/metrics/prometheus",
    async () => new Response(await registry.metrics(), { headers: { "content-type": registry.contentType } }),
  );
}
