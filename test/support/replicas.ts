import { onTestFinished } from "vitest";
import { startNginx } from "../../bench/soak/nginx.ts";
import { freePort } from "../../bench/support/ports.ts";
import { startPostgres } from "../../bench/support/postgres.ts";
import { startCommand } from "./cli.ts";
import { httpClient } from "./client.ts";
import { person } from "./people.ts";
import { startRelay } from "./relay.ts";
import { merged, prepareServer } from "./server.ts";

/** Three processes, started at once on an empty PostgreSQL of their own that syncs every commit, behind nginx. */
export async function startReplicas(config, { schema = undefined, flags = [] } = {}) {
  const postgres = await startPostgres();
  onTestFinished(postgres.remove);
  const relay = await startRelay();
  const port = await freePort();
  const url = `http://127.0.0.1:${port}/`;
  const shared = {
    dsn: postgres.url,
    serve: { public: { base_url: url } },
    courier: { smtp: { connection_uri: relay.uri } },
    log: { level: "info" },
  };
  const { configFile } = await prepareServer({ config: merged(shared, config), schema });

  async function startReplica() {
    const env = { SERVE_PUBLIC_PORT: await freePort(), SERVE_ADMIN_PORT: await freePort() };
    const replica = {
      port: env.SERVE_PUBLIC_PORT,
      admin: httpClient(`http://127.0.0.1:${env.SERVE_ADMIN_PORT}/`).request,
      async start() {
        replica.command = startCommand(["serve", "-c", configFile, ...flags], { env });
        await replica.command.printed(/"msg":"serving"|Countersign is running/);
      },
    };
    await replica.start();
    return replica;
  }
  const replicas = await Promise.all([startReplica(), startReplica(), startReplica()]);
  const nginx = await startNginx(
    port,
    replicas.map((replica) => replica.port),
  );
  onTestFinished(nginx.stop);
  return { postgres, relay, replicas, browser: () => person(url, "browser"), native: () => person(url, "api") };
}
