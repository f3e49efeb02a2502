import { newRoutes, type Routes, type Services } from "../../http/context.ts";

export function openapiRoutes(_services: Services): Routes {
  return newRoutes();
}
