import type { Config } from "../config/config.ts";
import { parseDsn } from "../config/resolve/dsn.ts";
import { moveIn } from "../flows/admin/move/move.ts";
import { inEarnest, inRehearsal, type Stage } from "../flows/admin/move/stage.ts";
import { readKratos } from "../identities/transfer/kratos/database.ts";
import { SetupError } from "../setup-error.ts";
import { describeDatabase } from "../store/open.ts";
import { openSnapshot } from "../store/open-snapshot.ts";
import type { Snapshot } from "../store/snapshot.ts";
import { createProgress } from "./identities-progress.ts";
import { openToImport } from "./identities-store.ts";
import { reportOnMove } from "./move-report.ts";

interface MoveOptions {
  dryRun?: boolean;
  network?: string;
  deleteMost?: boolean;
}

const OPTIONS = ["dryRun", "network", "deleteMost"];

/** Imports a Kratos database. */
export async function moveIdentities(
  config: Config,
  [dsn = "", ...more]: string[],
  options: MoveOptions,
): Promise<void> {
  const { dryRun = false, network } = options;
  if (more.length > 0) throw new SetupError("A database is imported by itself, without files or a second one.");
  const [misplaced] = Object.entries(options).find(([name, value]) => !OPTIONS.includes(name) && String(value)) ?? [];
  if (misplaced)
    throw new SetupError(`--${misplaced.replace(/[A-Z]/g, "-$&").toLowerCase()} is for files, and not for a database.`);
  const database = sourceIn(dsn);
  const services = await openToImport(config, options);
  const progress = createProgress();
  let snapshot: Snapshot | undefined;
  let stage: Stage | undefined;
  try {
    const name = describeDatabase(database);
    progress.show(undefined, `Reading ${name}`);
    snapshot = await openSnapshot(database);
    const kratos = await readKratos(snapshot, { name: name.replace(/^t/, "T"), network, now: services.now() });
    const report = reportOnMove(config, kratos, progress);
    stage = dryRun ? await inRehearsal(services) : inEarnest(services);
    await moveIn(services, kratos, stage, report.listener, options);
    progress.clear();
    console.log(report.summary(dryRun).join("\n"));
    if (!report.isWhole()) process.exitCode = 1;
  } finally {
    progress.clear();
    await stage?.close();
    await snapshot?.close();
    await services.store.close();
  }
}

function sourceIn(dsn: string) {
  if (/^(?:mysql|cockroach|crdb)/i.test(dsn)) {
    throw new SetupError(
      "A database can be read on PostgreSQL or SQLite. From any other, save the identities from Kratos's admin API, and import that file.",
    );
  }
  // It is only read, whatever its parameters ask for.
  const parsed = parseDsn(dsn.replace(/^(sqlite[^?]*)\?.*/is, "$1"), process.env);
  if (!parsed.ok) throw new SetupError(`The DSN to import from ${parsed.problem}`);
  if (parsed.value.kind === "memory") throw new SetupError("A database in memory cannot be read from outside.");
  return parsed.value;
}
