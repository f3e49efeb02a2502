import { json, newRoutes, type Routes, type Services } from "../../http/context.ts";

export function openapiRoutes({ config }: Services): Routes {
  // Loaded when it is asked for, which most servers never are.
  return newRoutes().get("/openapi.json", async () =>
    json((await import("./openapi/document.ts")).describeApi(config)),
  );
}
