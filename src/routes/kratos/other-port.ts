import { newRoutes, type Routes, redirect, requestUrl, type Services } from "../../http/context.ts";

/** A client that was given the wrong port is sent to the right one, as Kratos does. These are mounted last. */

export function toAdminPort({ config }: Services): Routes {
  const routes = newRoutes();
  for (const path of ["/admin/identities/*", "/admin/courier/*", "/admin/recovery/*"]) {
    routes.all(path, (c) => redirect(requestUrl(c, config.admin.baseUrl), 307));
  }
  return routes;
}

export function toPublicPort({ config }: Services): Routes {
  return newRoutes().all("/self-service/*", (c) => {
    const url = requestUrl(c, config.public.baseUrl).replace("/admin/self-service/", "/self-service/");
    return redirect(url, 307);
  });
}
