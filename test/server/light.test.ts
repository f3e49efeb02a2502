import {
  chmodSync,
  chownSync,
  cpSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { fromRoot, startProgram, succeed } from "../support/cli.ts";
import { person } from "../support/people.ts";
import { onLinux } from "../support/restrictions.ts";
import { onPostgres, scratchFolder } from "../support/scratch.ts";
import { prepareServer } from "../support/server.ts";

const asRoot = process.getuid?.() === 0;

/** A copy of the build, whose files a test may change. */
async function install(files = {}) {
  const root = scratchFolder(files);
  const dist = join(root, "dist");
  cpSync(fromRoot("dist"), dist, { recursive: true, filter: (path) => !path.includes("program.cache") });
  for (const name of ["assets", "node_modules", "package.json"]) symlinkSync(fromRoot(name), join(root, name));
  const [main, cache] = [join(dist, "main.js"), join(dist, "program.cache")];
  const setup = await prepareServer({ quick: true });

  /** Starts a server, lets `use` have it, and stops it. */
  async function serve({ env = {}, through = [], use = async (_) => {} } = {}) {
    const [program, ...args] = [...through, process.execPath, main, "serve", "-c", setup.configFile];
    const server = startProgram(program, args, { cwd: root, env: { PATH: process.env.PATH, ...env } });
    await server.printed(/"serving"/);
    await use(server);
    server.child.kill();
    const ended = await server.ended;
    expect(ended.status, ended.stderr).toBe(0);
    // V8 complains in plain text of a flag that it lacks.
    expect(ended.stderr).toMatch(/^(\{.*\n)*$/);
    return ended;
  }
  /** Whether a start put new bytecode in the place of what was there. */
  async function replaces(options = {}) {
    const before = statSync(cache).ino;
    await serve(options);
    return statSync(cache).ino !== before;
  }
  return { ...setup, root, dist, main, cache, serve, replaces };
}

test("a sign-up and its mail run nothing that the config does not use", async () => {
  const { root, serve, publicUrl, mailbox } = await install({
    "no-intl.cjs": "Intl.NumberFormat = Intl.DateTimeFormat = Number.prototype.toLocaleString = undefined;",
  });
  await serve({
    env: { NODE_V8_COVERAGE: "coverage", NODE_OPTIONS: "--require ./no-intl.cjs" },
    async use() {
      await person(publicUrl, "api").signUp("ann@example.com");
      await vi.waitUntil(() => mailbox.messages[0], { timeout: 20_000 });
    },
  });

  const [report] = readdirSync(join(root, "coverage"));
  const { result } = JSON.parse(readFileSync(join(root, "coverage", report), "utf8"));
  // In the joined script, each module is a function that is named for its file.
  const ran = result.flatMap(({ url, functions }) => [
    url,
    ...functions.filter(({ ranges }) => ranges[0].count > 0).map(({ functionName }) => functionName),
  ]);
  const hasRun = (path) => ran.some((name) => name.includes(path));
  const drivers = ["node_modules/better-sqlite3/", "node_modules/pg/"];
  expect(drivers.map(hasRun)).toEqual([!onPostgres, onPostgres]);
  const libraries = `@node-rs/bcrypt @zxcvbn-ts bowser chardet csv-parse disposable-email-domains-js html-to-text
    iconv-lite jose json5 libphonenumber-js nodemailer/dist/esm/dkim re2js smol-toml yaml`.split(/\s+/);
  const ours = `cli/doctor courier/channels/twilio http/certificate http/https identities/session-jwt
    identities/passwords/crypt identities/passwords/digests identities/transfer/ keys/jwt routes/own/callbacks/ses`.split(
    /\s+/,
  );
  const unused = [...libraries.map((name) => `node_modules/${name}/`), ...ours.map((path) => `src/${path}`)];
  expect(unused.filter(hasRun)).toEqual([]);
});

describe.skipIf(onPostgres)("the bytecode", () => {
  test("is kept by the first server, and used by the next", async () => {
    const { main, dist, serve, replaces } = await install();
    await succeed(process.execPath, [main, "version"]);
    expect(readdirSync(dist)).not.toContain("program.cache");
    await serve();
    expect(await replaces()).toBe(false);
  });

  test("is not run for another program of the same length", async () => {
    const { dist, serve } = await install();
    await serve();
    const program = join(dist, "program.js");
    writeFileSync(program, readFileSync(program, "utf8").replace('"stopping"', '"STOPPING"'));
    expect((await serve()).stderr).toContain("STOPPING");
  });

  test("is made anew when it is damaged, others could have written it, or V8 has other flags", async () => {
    const { cache, serve, replaces } = await install();
    await serve();
    const sound = readFileSync(cache);
    for (const damaged of ["", sound.subarray(0, 100_000), Buffer.from(sound).fill(7, 50_000, 60_000)]) {
      writeFileSync(cache, damaged);
      expect(await replaces()).toBe(true);
    }
    chmodSync(cache, 0o666);
    expect(await replaces()).toBe(true);
    if (asRoot) chownSync(cache, 12345, 12345);
    expect(await replaces()).toBe(asRoot);
    expect(await replaces({ env: { NODE_OPTIONS: "--max-old-space-size=500" } })).toBe(true);
  });

  test.runIf(onLinux)("is done without on a full disk, or in a folder that is read-only", async () => {
    const { dist, cache, serve } = await install();
    const built = readdirSync(dist);
    await serve({ through: ["prlimit", "--fsize=1000000"] });
    expect(readdirSync(dist)).toEqual(built);
    chmodSync(dist, 0o555);
    await serve({ through: asRoot ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] : [] });
    chmodSync(dist, 0o755);
    expect(() => rmSync(cache)).toThrow("ENOENT");
  });
});

test.skipIf(onPostgres)("the young generation stays small, unless Node is given a size for it", async () => {
  const { serve } = await install({
    "churn.cjs": `process.on("SIGUSR2", async () => {
      const alive = [];
      for (let turn = 0; turn < 3000; turn++) {
        alive[turn % 500] = Array.from({ length: 1000 }, (_, index) => ({ index }));
        await new Promise(setImmediate);
      }
      const young = require("node:v8").getHeapSpaceStatistics().find((space) => space.space_name === "new_space");
      console.log("young " + young.space_size / 2 ** 20);
    });`,
  });
  async function youngMiB(flags) {
    const { stdout } = await serve({
      env: { NODE_OPTIONS: `--require ./churn.cjs ${flags}` },
      use: (server) => server.child.kill("SIGUSR2") && server.printed(/young .*\n/),
    });
    return Number(stdout.split(" ")[1]);
  }
  await serve();
  expect(await youngMiB("")).toBeLessThan(17);
  expect(await youngMiB("--max-semi-space-size=16")).toBeGreaterThan(17);
});
