import type { Config } from "../config/config.ts";
import { startServer } from "../server.ts";
import { runUntilStopped } from "./until-stopped.ts";

export async function watchCourier(config: Config): Promise<void> {
  const server = await startServer(config, { http: false });
  const stopped = runUntilStopped(server);
  server.services.log.info("delivering");
  await stopped;
}
