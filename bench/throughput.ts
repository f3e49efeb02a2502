// Countersign beside Better Auth, or beside itself with more identities. docs/performance.md has the method.
import { availableParallelism, cpus } from "node:os";
import { Option, program } from "commander";
import { ENGINES, startDatabases } from "./support/databases.ts";
import { betterAuth } from "./throughput/better-auth.ts";
import type { Contender, Ground } from "./throughput/contender.ts";
import { EVERY_METHOD, countersign as prepareCountersign } from "./throughput/countersign.ts";
import { bareArgon2, type Figures, measure, startMail } from "./throughput/measure.ts";
import { median, rounded, table } from "./throughput/report.ts";

const { engine, users, runs, seconds, scale, methods } = program
  .addOption(new Option("--engine <name>", "the database").choices(ENGINES).default("sqlite"))
  .option("--users <count>", "how many accounts each server has", Number, 10_000)
  .option("--runs <count>", "how often each server is measured", Number, 3)
  .option("--seconds <count>", "how long each measure may last", Number, 5)
  .option("--scale <count>", "compare with Countersign on this many accounts, in place of Better Auth", Number)
  .option("--methods", "switch on every way of signing in, and every second factor that is stored")
  .parse()
  .opts<{
    engine: (typeof ENGINES)[number];
    users: number;
    runs: number;
    seconds: number;
    scale?: number;
    methods?: true;
  }>();

/** Without the peer there is no top rate of its to take. */
const PACE_WITHOUT_PEER = 200;

const countersign = (given: Ground) => prepareCountersign(given, methods ? EVERY_METHOD : {});

const databases = await startDatabases(engine);
const mail = await startMail();
const ground = async (count: number): Promise<Ground> => ({
  dsn: await databases.create(),
  smtpUri: mail.uri,
  users: count,
});

async function afresh(prepare: (ground: Ground) => Promise<Contender>, pace?: number): Promise<Figures> {
  const contender = await prepare(await ground(users));
  return measure({ contender, mail, fresh: contender.accounts, seconds, pace });
}

async function againstPeer(): Promise<void> {
  const [ours, theirs, bare] = [[] as Figures[], [] as Figures[], [] as number[]];
  for (let run = 0; run < runs; run++) {
    const peer = await afresh(betterAuth);
    theirs.push(peer);
    ours.push(await afresh(countersign, peer.roundTrips));
    bare.push(await bareArgon2(seconds));
  }
  console.log(table(["Countersign", ours], ["Better Auth", theirs]));
  const share = (100 * median(ours.map(({ signUps }) => signUps))) / median(bare);
  console.log(
    `\nBare Argon2id: ${rounded(median(bare))} hashes/s. Countersign's sign-ups are ${share.toFixed(0)}% of that.`,
  );
}

async function againstItself(count: number): Promise<void> {
  const contender = await countersign(await ground(count));
  const [large, small] = [[] as Figures[], [] as Figures[]];
  for (let run = 0; run < runs; run++) {
    small.push(await afresh(countersign, PACE_WITHOUT_PEER));
    // Spread over the whole table, and others in each run.
    const step = Math.max(runs, Math.floor(count / users));
    const fresh = contender.accounts.filter((_, index) => index % step === run);
    large.push(await measure({ contender, mail, fresh, seconds, pace: PACE_WITHOUT_PEER }));
  }
  console.log(table([`${rounded(count)} identities`, large], [`${rounded(users)} identities`, small]));
}

try {
  console.log(
    `${engine}; Node ${process.version}; ${availableParallelism()} cores of ${cpus()[0]?.model}; medians of ${runs} runs\n`,
  );
  await (scale ? againstItself(scale) : againstPeer());
} finally {
  await mail.stop();
  await databases.stop();
}
