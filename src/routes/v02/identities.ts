import { newRoutes, type Routes, type Services } from "../../http/context.ts";

export function v02IdentityRoutes(_services: Services): Routes {
  return newRoutes();
}
