import { once } from "node:events";
import { request } from "node:http";
import { connect, createServer } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { scratchDatabase } from "./scratch.ts";

export const ADMIN_KEY = "key-of-the-operator-4f9a1c";

/** Runs SQL that both databases understand, on a test server's own. */
export const sqlOn = (app, sql) =>
  app.server.services.store.write(async (tx) => (await tx.execute(sql, [], false)).rows);

export const countOf = async (app, table) => (await sqlOn(app, `select count(*) as n from ${table}`))[0].n;

/** Inserts `count` rows. Each value is an SQL expression, in which `n` counts from 1. */
export function insertMany(app, table, count, row) {
  const numbers = `with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count})`;
  return sqlOn(app, `${numbers} insert into ${table} (${Object.keys(row)}) select ${Object.values(row)} from numbers`);
}

/** An empty PostgreSQL database behind a line that the test can `cut`, `mute` and `mend`. */
export async function databaseBehindProxy() {
  const url = new URL(await scratchDatabase());
  const target = { host: url.hostname, port: Number(url.port) };
  const sockets = new Set();
  let state = "open";
  const proxy = createServer((near) => {
    if (state === "cut") return near.destroy();
    const far = connect(target);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("data", (bytes) => state === "open" && to.write(bytes));
      from.on("error", () => {}).on("close", () => to.destroy());
    }
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  function become(next) {
    state = next;
    if (next !== "mute") for (const socket of sockets) socket.destroy();
  }
  onTestFinished(() => {
    become("cut");
    proxy.close();
  });
  url.port = proxy.address().port;
  return { dsn: url.href, cut: () => become("cut"), mute: () => become("mute"), mend: () => become("open") };
}

/** Unlike `fetch`, it sends the Host and Sec-Fetch headers that it is given, and the path as it is written. */
export async function rawRequest(baseUrl, path, { method = "GET", headers = {}, body = undefined } = {}) {
  const { hostname, port } = new URL(baseUrl);
  const [response] = await once(request({ hostname, port, path, method, headers, agent: false }).end(body), "response");
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

export const rawStatus = async (baseUrl, path, options = {}) => (await rawRequest(baseUrl, path, options)).status;
