import type { Server } from "../server.ts";

/** Drains on the first SIGTERM or SIGINT. */
export async function runUntilStopped(server: Server): Promise<void> {
  // The handlers stay: npm passes on a Ctrl-C that the terminal has sent already, and that must not cut the drain short.
  const signal = await new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve));
  server.services.log.info({ signal }, "stopping");
  await server.stop();
}
