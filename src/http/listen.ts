import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { SECOND } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { SetupError } from "../setup-error.ts";
import { cleanPath } from "./clean-path.ts";
import type { Port, Routes } from "./context.ts";
import { HEADER_TIMES_PER_REQUEST, refuseConnection } from "./refuse-connection.ts";

/** Longer than the minute for which load balancers commonly keep an idle connection, so that they close it first. */
const KEEP_ALIVE = 65 * SECOND;
const DRAIN_TIME = 10 * SECOND;

type Stop = () => Promise<void>;

/** The way of a request through an app's router. */
export function plainPath(fetch: Routes["fetch"]): RequestListener {
  const answer = getRequestListener(fetch);
  return (request, response) => {
    cleanPath(request);
    void answer(request, response);
  };
}

/** Resolves to the function that stops listening, once the requests under way are answered. */
export async function listen(answer: RequestListener, config: Config, name: Port): Promise<Stop> {
  const { host, secondHost } = config[name];
  const stop = await listenOn(host, answer, config, name);
  if (!secondHost) return stop;
  const stopSecond = await listenOn(secondHost, answer, config, name).catch(async (error: Error) => {
    // A machine may lack the address. But where another program has it, browsers would reach that by our name.
    if (error.cause !== "EADDRINUSE") return undefined;
    await stop();
    throw error;
  });
  return async () => {
    await Promise.all([stop(), stopSecond?.()]);
  };
}

async function listenOn(host: string, answer: RequestListener, config: Config, name: Port): Promise<Stop> {
  const { port } = config[name];
  const { headerTimeout } = config.limits;
  const server = createServer(
    {
      headersTimeout: headerTimeout,
      requestTimeout: HEADER_TIMES_PER_REQUEST * headerTimeout,
      connectionsCheckingInterval: Math.min(SECOND, headerTimeout),
      keepAliveTimeout: KEEP_ALIVE,
    },
    answer,
  );
  // The system forgets a peer that has hung up, while its request still runs, and a request from nobody has no
  // per-client budget. Node remembers the address once it has been asked for it.
  server.on("connection", (socket) => socket.remoteAddress ?? socket.destroy());
  server.on("clientError", (error, socket) => refuseConnection(socket, error, headerTimeout));
  server.listen({ port, host });
  await once(server, "listening").catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === "EADDRINUSE" ? "another program uses that port" : error.message;
    const remedy = `Set serve.${name}.port or serve.${name}.host.`;
    throw new SetupError(`Cannot listen on ${host}:${port}: ${cause}. ${remedy}`, { cause: error.code });
  });
  return async () => {
    // A connection that is answered after this would otherwise stay open, idle, until the deadline.
    const idle = setInterval(() => server.closeIdleConnections(), 20);
    const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_TIME);
    await new Promise((resolve) => server.close(resolve));
    clearInterval(idle);
    clearTimeout(deadline);
  };
}
