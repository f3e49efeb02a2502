import type { RequestListener, ServerOptions } from "node:http";
import { createServer, type Server } from "node:https";
import type { Socket } from "node:net";
import { isoTime, SECOND } from "../clock.ts";
import type { TlsConfig } from "../config/config.ts";
import type { Needs } from "../flows/kernel/core.ts";
import { lapseOf, loadCertificate, reloadCertificate, stampOf } from "./certificate.ts";

const LOOK_INTERVAL = SECOND;

/** `dropHandshakes` ends the connections that the HTTP server does not know of yet, and so would wait for. */
export async function createHttpsServer(
  { log, now }: Needs<"log" | "now">,
  tls: TlsConfig,
  options: ServerOptions,
  answer: RequestListener,
): Promise<{ server: Server; dropHandshakes(): void }> {
  let stamp = stampOf(tls);
  let lookedAt = now();
  let certificate = await loadCertificate(tls);
  const lapse = lapseOf(certificate, now());
  if (lapse) log.warn(`The certificate of ${tls.cert.key} ${lapse}.`);
  const server = createServer({ ...options, ...certificate.pair, handshakeTimeout: options.headersTimeout }, answer);

  // A watcher would miss a link's target and a network mount, and a timer would leave the old one in use for a while.
  function renew(): void {
    if (Math.abs(now() - lookedAt) < LOOK_INTERVAL) return;
    lookedAt = now();
    const seen = stamp;
    stamp = stampOf(tls);
    if (stamp === seen) return;
    try {
      const renewed = reloadCertificate(tls, certificate);
      const fault = lapseOf(renewed, now());
      // One that is only not valid yet soon will be, and no later look would take it up.
      if (renewed.validUntil < Math.min(now(), certificate.validUntil)) throw new Error(`The new one ${fault}.`);
      if (fault) log.warn(`The certificate of ${tls.cert.key} ${fault}.`);
      certificate = renewed;
      server.setSecureContext(certificate.pair);
      log.info({ setting: tls.cert.key, validUntil: isoTime(certificate.validUntil) }, "certificate renewed");
    } catch (error) {
      log.warn({ reason: (error as Error).message }, "the certificate's files have changed, but the old one stays");
    }
  }
  server.prependListener("connection", renew);
  return { server, dropHandshakes: trackHandshakes(server) };
}

function trackHandshakes(server: Server): () => void {
  const pending = new Map<string, Socket>();
  // Nothing else that is public leads from a TLS socket to the one below it.
  const endsOf = (socket: Socket) => `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;
  server.on("connection", (socket: Socket) => {
    const ends = endsOf(socket);
    pending.set(ends, socket);
    socket.once("close", () => pending.get(ends) === socket && pending.delete(ends));
  });
  server.on("secureConnection", (socket) => pending.delete(endsOf(socket)));
  return () => {
    for (const socket of pending.values()) socket.destroy();
  };
}
