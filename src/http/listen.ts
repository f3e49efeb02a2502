import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { Socket } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { SECOND } from "../clock.ts";
import type { Needs } from "../flows/kernel/core.ts";
import { SetupError } from "../setup-error.ts";
import { cleanPath } from "./clean-path.ts";
import type { Port, Routes } from "./context.ts";
import { HEADER_TIMES_PER_REQUEST, refuseConnection } from "./refuse-connection.ts";

/** Longer than the minute for which load balancers commonly keep an idle connection, so that they close it first. */
const KEEP_ALIVE = 65 * SECOND;
const DRAIN_TIME = 10 * SECOND;

type Stop = () => Promise<void>;
type Listening = Needs<"config" | "log" | "now">;

/** The way of a request through an app's router. */
export function plainPath(fetch: Routes["fetch"]): RequestListener {
  const answer = getRequestListener(fetch);
  return (request, response) => {
    cleanPath(request);
    void answer(request, response);
  };
}

/** Resolves to the function that stops listening, once the requests under way are answered. */
export async function listen(answer: RequestListener, needs: Listening, name: Port): Promise<Stop> {
  const { host, secondHost } = needs.config[name];
  const stop = await listenOn(host, answer, needs, name);
  if (!secondHost) return stop;
  const stopSecond = await listenOn(secondHost, answer, needs, name).catch(async (error: Error) => {
    // A machine may lack the address. But where another program has it, browsers would reach that by our name.
    if (error.cause !== "EADDRINUSE") return undefined;
    await stop();
    throw error;
  });
  return async () => {
    await Promise.all([stop(), stopSecond?.()]);
  };
}

async function listenOn(host: string, answer: RequestListener, needs: Listening, name: Port): Promise<Stop> {
  const { port, tls } = needs.config[name];
  const { headerTimeout } = needs.config.limits;
  const options = {
    headersTimeout: headerTimeout,
    requestTimeout: HEADER_TIMES_PER_REQUEST * headerTimeout,
    connectionsCheckingInterval: Math.min(SECOND, headerTimeout),
    keepAliveTimeout: KEEP_ALIVE,
  };
  const secure = tls && (await (await import("./https.ts")).createHttpsServer(needs, tls, options, answer));
  const server: Server = secure?.server ?? createServer(options, answer);
  // The system forgets a peer that has hung up, while its request still runs, and a request from nobody has no
  // per-client budget. Node remembers the address once it has been asked for it.
  server.on(tls ? "secureConnection" : "connection", (socket: Socket) => socket.remoteAddress ?? socket.destroy());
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
    secure?.dropHandshakes();
    await new Promise((resolve) => server.close(resolve));
    clearInterval(idle);
    clearTimeout(deadline);
  };
}
