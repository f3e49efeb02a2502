import type { Config } from "../config/config.ts";
import { startServer } from "../server.ts";
import { keepHeapSmall } from "./heap.ts";
import { runUntilStopped } from "./until-stopped.ts";

export async function watchCourier(config: Config): Promise<void> {
  keepHeapSmall();
  const server = await startServer(config, { http: false });
  const stopped = runUntilStopped(server);
  server.services.log.info("delivering");
  await stopped;
}
