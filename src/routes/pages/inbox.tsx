import { newRoutes, type Routes, type Services } from "../../http/context.ts";

export function inboxRoutes(_services: Services): Routes {
  return newRoutes();
}
