import type { Via } from "../address/address.ts";
import { parseAddress } from "../address/parse.ts";
import type { Config, DatabaseConfig } from "../config/config.ts";
import { readConfig } from "../config/load.ts";
import { loadTexts } from "../config/locales.ts";
import { ConfigFault, isOfPart, type Part } from "../config/parts.ts";
import { checkChannel, sendTestMessage } from "../courier/checks.ts";
import { checkSenderRecords } from "../courier/sender-records/check.ts";
import { misplacedTemplates } from "../courier/templates/misplaced.ts";
import { loadTemplates } from "../courier/templates/templates.ts";
import { explainConflict, reportConflicts } from "../identities/catch-up/conflicts.ts";
import { unusableFlows } from "../identities/schema/load.ts";
import { createLog, type Log } from "../monitor/log.ts";
import { SetupError } from "../setup-error.ts";
import { inspectDatabase } from "../store/inspect.ts";
import { describeDatabase, openStore } from "../store/open.ts";
import { createTexts } from "../texts/texts.ts";
import type { ConfigOptions } from "./config-options.ts";
import { checkBodies } from "./doctor-bodies.ts";
import { checkFactors } from "./doctor-factors.ts";
import type { Finding, Line } from "./doctor-finding.ts";
import { checkProviders } from "./doctor-providers.ts";
import { checkCertificate } from "./doctor-tls.ts";
import { checkUnverified } from "./doctor-unverified.ts";
import { withStandIns } from "./stand-ins.ts";

const LISTED_CONFLICTS = 10;

const LABELS: Record<Finding["status"], string> = {
  ok: "ok",
  note: "note",
  warning: "warning",
  failed: "FAILED",
  unchecked: "skipped",
};
const INDENT = " ".repeat(22);

const ok = (detail: string): Finding => ({ status: "ok", detail });
const failed = (detail: string): Finding => ({ status: "failed", detail });
const skipped = (detail: string): Finding => ({ status: "unchecked", detail });

export async function doctor({ config: files, dev = false }: ConfigOptions, sendTo: string | undefined): Promise<void> {
  let faults = 0;
  function report(subject: string, { status, detail }: Finding): void {
    if (status === "failed") faults++;
    console.log(`${LABELS[status].padEnd(9)}${subject.padEnd(13)}${detail.replace(/\n(?=.)/g, `\n${INDENT}`)}`);
  }

  // Several checks load the schemas, and one fault in those must count once.
  const firstToMeet = new Map<string, string>();
  const asFailureOf = (subject: string) => (error: unknown) => {
    const finding = asFailure(error);
    const earlier = firstToMeet.get(finding.detail);
    if (earlier) return skipped(`It needs the ${earlier}.`);
    firstToMeet.set(finding.detail, subject);
    return finding;
  };

  const loaded = await readConfig({ files, env: process.env, dev }).catch((error) =>
    error instanceof ConfigFault ? error.gaps.map(({ message }) => failed(message)) : [asFailure(error)],
  );
  const hint = files.length === 0 && !dev ? " No file was named: give it with -c." : "";
  if (Array.isArray(loaded)) {
    for (const finding of loaded) report("config", finding);
    report("the rest", skipped(`Every other check needs the config.${hint}`));
  } else {
    const { config, warnings, note, gaps } = loaded;
    for (const { message } of gaps) report("config", failed(message));
    if (gaps.length === 0) report("config", ok(files.join(", ") || (dev ? "the bundled one" : "from the environment")));
    for (const detail of warnings) report("config", { status: "warning", detail });
    if (note) report("config", { status: "note", detail: note });
    for (const [subject, check, needs] of [...CHECKS, ...(sendTo === undefined ? [] : [sendCheck(sendTo)])]) {
      const gap = gaps.find(({ key }) => needs.some((part) => isOfPart(key, part)));
      const found = gap ? skipped(`It needs ${gap.key}.${hint}`) : await check(config).catch(asFailureOf(subject));
      if (Array.isArray(found)) for (const line of found) report(...line);
      else report(subject, found);
    }
  }
  console.log(faults === 0 ? "\nNo faults found." : `\n${faults} ${faults === 1 ? "fault" : "faults"} to mend.`);
  if (faults > 0) process.exitCode = 1;
}

function asFailure(error: unknown): Finding {
  if (error instanceof SetupError) return failed(error.message);
  throw error;
}

const channel = (via: Via) => (config: Config) => checkChannel(config, via);

const certificateOf = (port: "public" | "admin") => async (config: Config) => {
  const { tls } = config[port];
  return tls ? checkCertificate(tls, config[port], Date.now()) : [];
};

type Check = [subject: string, check: (config: Config) => Promise<Finding | Line[]>, needs: Part[]];

const CHECKS: Check[] = [
  ["public tls", certificateOf("public"), []],
  ["admin tls", certificateOf("admin"), []],
  ["schemas", checkSchemas, ["schemas", "sms"]],
  ["languages", async (config) => ok((await loadTexts(config)).locales.join(", ")), []],
  ["templates", checkTemplates, []],
  ["calls", checkBodies, ["schemas", "webhooks"]],
  ["passwords", checkPasswords, []],
  ["provider", checkProviders, ["providers"]],
  ["database", checkDatabase, ["database"]],
  ["unverified", checkUnverified, ["database"]],
  ["factors", checkFactors, ["database", "secrets"]],
  ["mail", channel("email"), ["mail"]],
  ["sender", checkSenderRecords, ["mail"]],
  ["sms", channel("sms"), ["sms"]],
];

const sendCheck = (to: string): Check => [
  "test message",
  (config) => sendTest(config, to),
  [to.includes("@") ? "mail" : "sms"],
];

async function checkSchemas(given: Config): Promise<Finding> {
  const { config, schemas } = await withStandIns(given, (services) => services);
  const unusable = unusableFlows(config, schemas);
  if (unusable.length > 0) return { status: "warning", detail: unusable.join("\n") };
  return ok(
    schemas.all.map(({ id, verifies }) => `"${id}" verifies ${verifies.join(" and ") || "nothing"}`).join("; "),
  );
}

async function checkTemplates(config: Config): Promise<Finding> {
  // A fault in a language's file has a line of its own.
  await loadTemplates(config, await loadTexts(config).catch(() => createTexts("en", {})));
  const misplaced = await misplacedTemplates(config.courier);
  if (misplaced.length > 0) return { status: "warning", detail: misplaced.join("\n") };
  const { templateFolder, inlineTemplates } = config.courier;
  return ok(
    templateFolder ?? (Object.keys(inlineTemplates).length > 0 ? "from courier.templates" : "the built-in ones"),
  );
}

async function checkPasswords({ passwordPolicy, methods }: Config): Promise<Finding> {
  if (!methods.password) return ok("off");
  if (passwordPolicy.refuseCommon) return ok("common ones are refused");
  return {
    status: "warning",
    detail: 'Common ones such as "12345678" are accepted. Set countersign.passwords.refuse_common to true.',
  };
}

/** Shows what `serve` would log as it opens the database. */
async function checkDatabase({ database }: Config): Promise<Finding> {
  const warnings = new Set<string>();
  function write(line: string): void {
    const { msg, schema, reason } = JSON.parse(line);
    warnings.add(`${schema ? `In the schema "${schema}", ` : ""}${msg}${reason ? `: ${reason}` : ""}.`);
  }
  const { status, detail } = await databaseState(database, createLog({ level: "warn", format: "json" }, { write }));
  const connection =
    database.kind === "postgres"
      ? [await (await import("../store/postgres-connect.ts")).describeConnection(database)]
      : [];
  return {
    status: status === "ok" && warnings.size > 0 ? "warning" : status,
    detail: [detail, ...warnings, ...connection].join("\n"),
  };
}

async function databaseState(database: DatabaseConfig, log: Log): Promise<Finding> {
  const { blank, pending, unknown, tables } = await inspectDatabase(database, log);
  const name = describeDatabase(database).replace(/^t/, "T");
  if (unknown.length > 0) {
    return failed(`${name} is newer than this program: it has ${unknown.join(", ")}. Upgrade Countersign.`);
  }
  if (blank && tables.length > 0) {
    return failed(
      `${name} has another program's tables (${tables.join(", ")}). Give Countersign a database or a schema of its own.`,
    );
  }
  if (pending.length === 0) return (await conflictWarning(database, log)) ?? ok(`${name} is up to date.`);
  const names = pending.map((migration) => migration.name).join(", ");
  const state = blank ? "is new, and has" : "has";
  return ok(`${name} ${state} migrations pending, which "serve" or "migrate sql" applies: ${names}.`);
}

async function sendTest(config: Config, typed: string): Promise<Finding> {
  const parsed = parseAddress(typed, { defaultCountry: config.sms.defaultCountry });
  if (!parsed.ok) return failed("--send takes one email address, or one phone number with its country code.");
  const { status, detail } = await sendTestMessage(config, parsed.address, Date.now());
  if (status === "ok") return ok(`Accepted for ${parsed.address.value}; see that it arrives. ${detail}`);
  // A relay's bare reply is the one failure that comes without its remedy.
  const hint = /^[45]\d\d[ -]/.test(detail)
    ? "\nCheck the address, and that the relay lets you send to it from courier.smtp.from_address."
    : "";
  return { status, detail: detail + hint };
}

/** What the servers have found in catching up with the schemas. The database must be migrated. */
async function conflictWarning(database: DatabaseConfig, log: Log): Promise<Finding | undefined> {
  const store = await openStore(database, log, { readOnly: true });
  const { listed, more } = await reportConflicts(store.read, LISTED_CONFLICTS, Date.now()).finally(() => store.close());
  if (listed.length === 0) return undefined;
  const lines = [
    "Some accounts conflict with their schema. Each catches up by itself once the cause is gone.",
    ...listed.map((conflict) => `Identity ${conflict.identityId}: ${explainConflict(conflict)}`),
    ...(more ? ["There are more: see /console on the admin port."] : []),
  ];
  return { status: "warning", detail: lines.join("\n") };
}
