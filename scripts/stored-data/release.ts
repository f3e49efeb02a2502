import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

const PORTS = { public: 14433, admin: 14434 };
export const PUBLIC_URL = `http://127.0.0.1:${PORTS.public}/`;
export const ADMIN_URL = `http://127.0.0.1:${PORTS.admin}/`;
export const SECRET = "the secret of the stored test data 5d1c9a";

const contact = (format: string, via: string) => ({
  type: "string",
  format,
  "ory.sh/kratos": { credentials: { password: { identifier: true } }, verification: { via }, recovery: { via } },
});
const email = contact("email", "email");
const traits = { email, backup: email, phone: contact("tel", "sms"), name: { type: "string" } };
export const SCHEMA = { type: "object", properties: { traits: { type: "object", properties: traits } } };

const hooks = (...names: string[]) => ({ hooks: names.map((hook) => ({ hook })) });

const CONFIG = {
  secrets: { default: [SECRET] },
  serve: { public: { host: "127.0.0.1", port: PORTS.public }, admin: { port: PORTS.admin } },
  log: { level: "error" },
  identity: { schemas: [{ id: "default", url: `base64://${btoa(JSON.stringify(SCHEMA))}` }] },
  countersign: { sms: { allowed_countries: ["US", "AR"] } },
  selfservice: {
    flows: {
      verification: { enabled: true },
      recovery: { enabled: true },
      registration: { style: "unified", after: { password: hooks("session", "show_verification_ui") } },
      settings: {
        after: { profile: hooks("verify_new_address", "notify_previous_addresses", "show_verification_ui") },
      },
    },
  },
};

/** The built command at `main`, on one database. It runs in `cwd`, under `--dev`, so messages go to the inbox. */
export function releaseAt(main: string, dsn: string, cwd: string) {
  writeFileSync(join(cwd, "countersign.json"), JSON.stringify({ dsn, ...CONFIG }));
  const command = [main, "-c", "countersign.json", "--dev"];
  return {
    run: (...args: string[]) => execFileSync(process.execPath, [...command, ...args], { cwd, env: {} }),

    /** Serves for as long as `work` takes. */
    async serving<Result>(work: () => Promise<Result>, env = {}, ...flags: string[]): Promise<Result> {
      const args = [...command, "serve", ...flags];
      const server = spawn(process.execPath, args, { cwd, env, stdio: ["ignore", "pipe", "inherit"] });
      const ended = once(server, "close");
      try {
        const started = await Promise.race([once(server.stdout, "data").then(() => true), ended.then(() => false)]);
        if (!started) throw new Error("The server did not start.");
        return await work();
      } finally {
        server.kill();
        await ended;
      }
    },
  };
}
