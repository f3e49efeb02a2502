import { randomBytes } from "node:crypto";
import { fileURLToPath } from "node:url";
import { freePort } from "./ports.ts";
import { type RunningProcess, startProcess } from "./process.ts";

const MAIN = fileURLToPath(new URL("../../dist/main.js", import.meta.url));

/** Settings as the variables that the server reads, such as `COUNTERSIGN_ACTIVATION`. */
export type Settings = Record<string, string>;

const email = {
  type: "string",
  format: "email",
  "ory.sh/kratos": {
    credentials: { password: { identifier: true }, code: { identifier: true, via: "email" } },
    verification: { via: "email" },
    recovery: { via: "email" },
  },
};
const schema = {
  type: "object",
  properties: { traits: { type: "object", properties: { email }, required: ["email"] } },
};

/** A production setup with verification and recovery, and every default and budget as it is. */
export function productionSettings(dsn: string, smtpUri: string): Settings {
  return {
    DSN: dsn,
    SECRETS_DEFAULT: randomBytes(32).toString("hex"),
    IDENTITY_DEFAULT_SCHEMA_URL: `base64://${btoa(JSON.stringify(schema))}`,
    COURIER_SMTP_CONNECTION_URI: smtpUri,
    COURIER_SMTP_FROM_ADDRESS: "accounts@example.com",
    SELFSERVICE_FLOWS_VERIFICATION_ENABLED: "true",
    SELFSERVICE_FLOWS_RECOVERY_ENABLED: "true",
  };
}

export interface RunningServer extends RunningProcess {
  publicPort: number;
  adminPort: number;
}

/** Runs the built `countersign serve` in a process of its own, on loopback, and resolves once it is ready. */
export async function startBuiltServer(settings: Settings): Promise<RunningServer> {
  const [publicPort, adminPort] = [await freePort(), await freePort()];
  const ports = { SERVE_PUBLIC_PORT: String(publicPort), SERVE_ADMIN_PORT: String(adminPort) };
  const env = { SERVE_PUBLIC_HOST: "127.0.0.1", ...ports, ...settings };
  const running = await startProcess([MAIN, "serve"], env, { port: publicPort, path: "/health/ready" });
  return { ...running, publicPort, adminPort };
}
