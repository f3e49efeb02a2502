import type { Config } from "../config/config.ts";
import { countHolders, countSeals } from "../identities/factors/census.ts";
import { createKeys } from "../keys/keys.ts";
import { createLog } from "../monitor/log.ts";
import { inspectDatabase } from "../store/inspect.ts";
import { openStore } from "../store/open.ts";
import type { Db } from "../store/store.ts";
import type { Finding, Line } from "./doctor-finding.ts";
import { counted } from "./identities-progress.ts";
import { idleFactors } from "./idle-factors.ts";

/** Whether the stored second factors and keys can be used. It has no line while there are none. */
export async function checkFactors(config: Config): Promise<Line[]> {
  const log = createLog({ level: "silent", format: "text" });
  const { tables, unknown, blank } = await inspectDatabase(config.database, log);
  if (blank || unknown.length > 0 || !tables.includes("credentials")) return [];
  const store = await openStore(config.database, log, { readOnly: true });
  const findings = await review(store.read, config).finally(() => store.close());
  return findings.map((finding) => ["factors", finding]);
}

const SEALED = "Authenticator apps and sets of backup codes";

async function review(db: Db, config: Config): Promise<Finding[]> {
  const holders = await countHolders(db);
  if (holders.size === 0) return [];
  const findings = idleFactors(config, holders).map((detail): Finding => ({ status: "warning", detail }));
  const openers = [config.lastingSecret, ...config.secrets].map((secret) => createKeys([secret]));
  const { opened, lost } = await countSeals(db, openers);
  if (lost > 0) {
    const remedy = "Put the secret that sealed them back, at the end of secrets.default, or remove those factors.";
    const detail = `${SEALED} that no secret opens: ${counted(lost)}. Their owners cannot sign in with them.\n${remedy}`;
    findings.push({ status: "failed", detail });
  }
  for (const [index, count] of opened.entries()) {
    if (index === 0 || count === 0) continue;
    const detail = `${SEALED} that only secret number ${index} opens: ${counted(count)}. Keep it until a running server has sealed them again.`;
    findings.push({ status: "note", detail });
  }
  return findings.length > 0 ? findings : [{ status: "ok", detail: "All that are stored can be used." }];
}
