import type { Config } from "../config/config.ts";
import type { Services } from "../http/context.ts";
import { openServices } from "../server.ts";

/** Starts as `serve` does, but on an empty database in memory, with the built-in texts and no log. */
export async function withStandIns<Result>(config: Config, use: (services: Services) => Result | Promise<Result>) {
  const services = await openServices({
    ...config,
    database: { kind: "memory" },
    locales: { default: "en", folder: undefined },
    log: { level: "silent", format: "text" },
  });
  try {
    return await use(services);
  } finally {
    await services.store.close();
  }
}
