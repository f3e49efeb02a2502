import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { PostgresTls } from "../config.ts";
import type { Parameters } from "./postgres-parameters.ts";
import type { Environment } from "./reading.ts";
import type { Parsed } from "./server-uri.ts";

const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;
/** The values of the pg driver's `ssl`. */
const DRIVER_MODES: Record<string, PostgresTls["mode"]> = {
  true: "verify-full",
  1: "verify-full",
  "no-verify": "require",
  false: "disable",
  0: "disable",
};
const USUAL_FILES = { sslrootcert: "root.crt", sslcert: "postgresql.crt", sslkey: "postgresql.key" };

export function parseTls(parameters: Parameters, env: Environment, remote: boolean): Parsed<PostgresTls> {
  const { values, written, cite } = parameters;
  const warnings: string[] = [];
  const asked = askedMode(parameters);
  let mode = MODES.find((known) => known === (asked ?? "prefer"));
  if (!mode && !written.sslmode && written.ssl) {
    return { ok: false, problem: `must give ssl as one of ${Object.keys(DRIVER_MODES).join(", ")}, or use sslmode.` };
  }
  if (!mode) return { ok: false, problem: `must give ${cite("sslmode")} as one of ${MODES.join(", ")}.` };
  const { sslnegotiation: negotiation = "postgres" } = values;
  if (negotiation !== "postgres" && negotiation !== "direct") {
    return { ok: false, problem: `must give ${cite("sslnegotiation")} as postgres or direct.` };
  }
  // A server that does not know the direct way must not be taken for one without TLS.
  if (negotiation === "direct" && (mode === "allow" || mode === "prefer")) mode = "require";
  if (mode === "disable") return { ok: true, value: { mode, negotiation }, warnings };

  const verifies = mode.startsWith("verify");
  function fileOf(name: keyof typeof USUAL_FILES): string | undefined {
    const file = values[name] ?? (env.HOME && resolve(env.HOME, ".postgresql", USUAL_FILES[name]));
    if (!file) return undefined;
    // libpq goes on without any file that is missing, but one that the DSN or a check counts on must be there.
    if (written[name] || (name === "sslrootcert" && values[name] && verifies) || existsSync(file)) return resolve(file);
    if (values[name]) warnings.push(`has ${cite(name)}, which is ignored: ${file} does not exist.`);
    return undefined;
  }
  const system = values.sslrootcert === "system";
  const rootFile = system ? undefined : fileOf("sslrootcert");
  if (mode === "verify-ca" && !rootFile) {
    if (written.sslmode) return { ok: false, problem: "has sslmode=verify-ca, which needs a file as sslrootcert." };
    // Anyone can get a certificate from a public authority, so only its name tells the server from another.
    warnings.push(`has verify-ca as ${cite("sslmode")} and no file as sslrootcert, which is taken as verify-full.`);
    mode = "verify-full";
  }
  // libpq refuses this, but version 0.1.0 did not.
  if (system && !verifies) {
    warnings.push(`has system as ${cite("sslrootcert")}, which checks nothing without sslmode=verify-full.`);
  }
  // Version 0.1.0 insisted on TLS for the first two, and checked the certificate for the last.
  const optional = mode === "allow" || mode === "prefer";
  if (remote && !system && (optional || (mode === "require" && !rootFile && !written.sslmode && !written.ssl))) {
    const given = asked ? `${asked} as ${cite("sslmode")}` : "no sslmode";
    const risk = optional ? "TLS is optional" : "any certificate passes";
    warnings.push(`has ${given}, so ${risk}. Add sslmode=verify-full, or sslmode=require or disable if you mean that.`);
  }
  const certificateFile = fileOf("sslcert");
  const keyFile = certificateFile && fileOf("sslkey");
  const value = { mode, negotiation, rootFile, certificateFile, keyFile, keyPassword: values.sslpassword } as const;
  return { ok: true, value, warnings };
}

function askedMode({ values, written }: Parameters): string | undefined {
  const mode = written.sslmode ?? (written.ssl && (DRIVER_MODES[written.ssl] ?? "unknown")) ?? values.sslmode;
  if (mode) return mode === "no-verify" ? "require" : mode;
  // libpq would take `prefer` for all but the first. Version 0.1.0 checked the server, and an upgrade must not end that.
  const implied = values.sslrootcert === "system" || written.sslrootcert || written.sslcert || written.sslkey;
  return implied || written.sslnegotiation === "direct" ? "verify-full" : undefined;
}
