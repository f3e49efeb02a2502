import { newRoutes, type Routes, type Services } from "../../http/context.ts";

export function adminSessionRoutes(_services: Services): Routes {
  return newRoutes();
}
