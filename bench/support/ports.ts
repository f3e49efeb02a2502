import { randomInt } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";

/** Listens on loopback, and resolves to the port that the system chose. */
export async function listenOnLoopback(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

/** Below the range from which the system numbers outgoing connections, so that none of those can take one meanwhile. */
const FIRST_PORT = 10_000;
const SHARES = 22;
const SHARE_SIZE = 1000;
// A port is free until its server listens. So test workers draw from shares of their own, and each draws in turn.
const share = Number(process.env.VITEST_POOL_ID ?? 0) % SHARES;
let turn = randomInt(SHARE_SIZE);

export async function freePort(): Promise<number> {
  for (;;) {
    const port = FIRST_PORT + share * SHARE_SIZE + (turn++ % SHARE_SIZE);
    const probe = createServer().listen(port, "127.0.0.1");
    if (await once(probe, "listening").catch(() => false)) {
      await new Promise((resolve) => probe.close(resolve));
      return port;
    }
  }
}
