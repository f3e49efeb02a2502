import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export interface Cable {
  dsn: string;
  /** The connections that are open now, or are made before `mend`, stay open and silent. */
  cut(): void;
  /** Only for new connections, as after a failover. */
  mend(): void;
  remove(): void;
}

/** Is told of what a client sends, and returns what decides when each piece of the answer is delivered. */
export type Carry = (sent: Buffer) => (deliver: () => void) => void;

const atOnce: Carry = () => (deliver) => deliver();

/** A round trip takes this much longer. Timers are too coarse for the last stretch, and would hide what is to be timed. */
export function delayedBy(milliseconds: number): Carry {
  const due: { at: number; deliver(): void }[] = [];
  function deliverDue(): void {
    while (due[0] && due[0].at <= performance.now()) due.shift()?.deliver();
    const left = due[0] && due[0].at - performance.now();
    if (left !== undefined) left > 2 ? setTimeout(deliverDue, left - 1.5) : setImmediate(deliverDue);
  }
  return () => (deliver) => {
    if (due.push({ at: performance.now() + milliseconds, deliver }) === 1) deliverDue();
  };
}

/** Passes connections on to a database, on loopback. */
export async function layCable(dsn: string, carry = atOnce): Promise<Cable> {
  const target = new URL(dsn);
  const sockets = new Set<Socket>();
  let cuts = 0;
  let isCut = false;
  const keep = (socket: Socket) => sockets.add(socket.setNoDelay().on("error", () => {}));
  const server = createServer({ allowHalfOpen: true }, (near) => {
    keep(near);
    if (isCut) return;
    const far = connect(Number(target.port), target.hostname);
    keep(far);
    const cutsBefore = cuts;
    const whole = () => cuts === cutsBefore;
    let hold = atOnce(Buffer.alloc(0));
    near.on("data", (sent) => {
      hold = carry(sent);
      if (whole()) far.write(sent);
    });
    far.on("data", (answer) => hold(() => whole() && near.write(answer)));
    near.on("end", () => whole() && far.end());
    far.on("end", () => hold(() => whole() && near.end()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    dsn: dsn.replace(target.host, `127.0.0.1:${(server.address() as AddressInfo).port}`),
    cut() {
      isCut = true;
      cuts++;
    },
    mend() {
      isCut = false;
    },
    remove() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
