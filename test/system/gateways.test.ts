import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { httpClient } from "../support/client.ts";
import { startExample, startQuickstart, withPorts } from "../support/examples.ts";
import { scratchFolder } from "../support/scratch.ts";

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
const FORGED = {
  "x-kratos-authenticated-identity-id": "forged",
  "x-countersign-verified-email": "forged@example.com",
  "x-countersign-verified-phone": "forged",
  x_countersign_verified_email: "forged@example.com",
};

/** An app that keeps every request that reaches it. */
async function startApp() {
  const seen = [];
  const server = createServer(async (request, response) => {
    seen.push({ method: request.method, url: request.url, headers: request.headers, body: await text(request) });
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return { seen, port: server.address().port };
}

describe.each([
  ["nginx", "examples/nginx/nginx.conf"],
  ["caddy", "examples/caddy/Caddyfile"],
])("%s", (name, file) => {
  /** The example's command, on a copy of its config with free ports. `upstream` replaces the stand-in app. */
  async function startGateway(upstream = undefined) {
    const app = await startQuickstart();
    const ports = { 4433: new URL(app.publicUrl).port, 8080: await freePort(), 8081: await freePort() };
    const config = withPorts(file, ports).replace(`:${ports[8081]}`, `:${upstream?.port ?? ports[8081]}`);
    const cwd = scratchFolder({ [file]: config });
    const gateway = startExample(name, { cwd, env: { HOME: cwd } });
    const { request } = httpClient(`http://127.0.0.1:${ports[8080]}/`, { cookies: false });
    const reach = (port) => fetch(`http://127.0.0.1:${port}/`).catch(() => expect.fail(gateway.output()));
    await vi.waitFor(() => Promise.all([ports[8080], ports[8081]].map(reach)), { timeout: 30_000 });

    const ann = app.browser();
    const signedUp = await ann.signUp("ann@example.com");
    const [flow] = await ann.nextFlows(signedUp);
    const verify = async () => ann.enterCode(flow, (await app.mail.take()).code);
    const cookie = await ann.jar.getCookieString(app.publicUrl);
    return { app, request, verify, cookie, identityId: signedUp.body.identity.id };
  }

  test("lets only a verified session through, on every method", async () => {
    const upstream = await startApp();
    const { request, verify, cookie } = await startGateway(upstream);
    const bodyOf = (method) => (method.startsWith("P") ? `sent by ${method}` : undefined);
    async function expectStatus(status, headers) {
      for (const method of METHODS) {
        // The client's own query must not reach the gate.
        const reply = await request("orders?verified=", { method, headers, body: bodyOf(method) });
        expect(reply.status, method).toBe(status);
      }
    }

    await expectStatus(401, FORGED);
    await expectStatus(403, { ...FORGED, cookie });
    expect(upstream.seen).toEqual([]);
    await verify();
    await expectStatus(200, { cookie });
    expect(upstream.seen).toMatchObject(
      METHODS.map((method) => ({ method, url: "/orders?verified=", body: bodyOf(method) ?? "" })),
    );
  });

  test("gives the app the gate's headers, and none that the client made up", async () => {
    const upstream = await startApp();
    const { request, verify, cookie, identityId } = await startGateway(upstream);
    await verify();
    await request("", { headers: { ...FORGED, cookie } });

    const [{ headers }] = upstream.seen;
    expect(headers["x-kratos-authenticated-identity-id"]).toBe(identityId);
    expect(headers["x-countersign-verified-email"]).toBe("ann@example.com");
    expect(headers["x-countersign-verified-phone"] ?? "").toBe("");
    expect(JSON.stringify(headers)).not.toContain("forged");
  });

  test("takes a session token too, and lets nobody through while Countersign is down", async () => {
    const { app, request, verify } = await startGateway();
    await verify();
    const phone = app.native();
    await phone.signIn("ann@example.com");
    expect((await request("", { headers: phone.headers })).text).toBe("Hello, ann@example.com");

    await app.stop();
    expect((await request("", { headers: phone.headers })).status).toBeGreaterThanOrEqual(500);
  });
});
