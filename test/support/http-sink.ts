import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/**
 * Records HTTP requests on loopback. `answer`, which can be replaced, resolves to `{ status, headers, body }`, or to
 * "drop" to cut the line.
 */
export async function startHttpSink(answer = (_request) => ({ status: 204 })) {
  const sink = { url: "", requests: [], answer, stop };
  const server = createServer(async (incoming, response) => {
    const { method, url: path, headers } = incoming;
    const request = { method, path, headers, body: Buffer.concat(await incoming.toArray()).toString() };
    sink.requests.push(request);
    const given = await sink.answer(request);
    if (given === "drop") response.destroy();
    else response.writeHead(given.status, given.headers).end(given.body);
  });

  async function stop() {
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    await closed;
  }

  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(stop);
  sink.url = `http://127.0.0.1:${server.address().port}`;
  return sink;
}
