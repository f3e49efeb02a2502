import { newRoutes, type Routes, type Services } from "../../../http/context.ts";

export function consoleRoutes(_services: Services): Routes {
  return newRoutes();
}
