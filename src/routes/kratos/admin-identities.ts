import { newRoutes, type Routes, type Services } from "../../http/context.ts";

export function adminIdentityRoutes(_services: Services): Routes {
  return newRoutes();
}
