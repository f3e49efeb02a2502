import { newRoutes, type Routes, type Services } from "../../http/context.ts";

export function pageRoutes(_services: Services): Routes {
  return newRoutes();
}
