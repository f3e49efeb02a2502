import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, onTestFinished, test, vi } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { createDatabase } from "../../bench/support/postgres.ts";
import { softwareKey } from "../support/authenticators.ts";
import { fromRoot, startProgram, succeed } from "../support/cli.ts";
import { httpClient } from "../support/client.ts";
import { enrolTotp, levelOf, signInByPasskey, signUpByPasskey } from "../support/factors.ts";
import { startMailbox } from "../support/mailbox.ts";
import { person } from "../support/people.ts";
import { scratchFolder } from "../support/scratch.ts";
import { visitors } from "../support/visitors.ts";

// These install what is committed, not the working tree. Each may compile SQLite's binding, which takes minutes.
vi.setConfig({ testTimeout: 20 * 60_000 });

const visitor = visitors();

/** A user's shell has none of the variables by which npm describes the script that runs these tests. */
const shell = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|VITEST|NODE_ENV)/.test(name),
  ),
);

async function freshClone() {
  const folder = scratchFolder();
  await succeed("git", ["clone", "--quiet", fromRoot(""), folder]);
  return folder;
}

async function ownPorts() {
  const [publicPort, adminPort] = [await freePort(), await freePort()];
  return {
    env: { ...shell, SERVE_PUBLIC_HOST: "127.0.0.1", SERVE_PUBLIC_PORT: publicPort, SERVE_ADMIN_PORT: adminPort },
    publicUrl: `http://127.0.0.1:${publicPort}/`,
    adminUrl: `http://127.0.0.1:${adminPort}/`,
  };
}

/** Signs up and verifies with the code that `newestMail` finds. Resolves to the person, still signed in. */
async function signUpAndVerify(publicUrl, newestMail) {
  const ann = person(publicUrl, "api");
  const [flow] = await ann.nextFlows(await ann.signUp("ann@example.com"));
  const code = await vi.waitUntil(async () => (await newestMail())?.code, { timeout: 20_000 });
  expect((await ann.enterCode(flow, code)).body.state).toBe("passed_challenge");
  expect((await ann.signIn("ann@example.com", undefined, { refresh: "true" })).status).toBe(200);
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });
  return ann;
}

/** The same on the built-in pages, whose styles and scripts the package has to bring. */
async function signUpAndVerifyInChromium(urls, newestMail, by: "code" | "link") {
  const cat = await visitor(urls);
  const missing = [];
  cat.page.on("response", (response) => response.status() >= 400 && missing.push(response.url()));
  await cat.signUp("cat@example.com");
  const mail = await vi.waitUntil(
    async () => {
      const newest = await newestMail();
      return newest?.to === "cat@example.com" && newest;
    },
    { timeout: 20_000 },
  );
  await (by === "code" ? cat.enterCode(mail.code) : cat.open(mail.link));
  expect(await cat.state()).toBe("passed");
  await cat.press("Continue");
  expect(await cat.page.locator("[data-verified=true]").innerText()).toMatch(/cat@example.com\s+Verified/);
  expect(missing).toEqual([]);
}

/** Their libraries are loaded late, and that for keys fails on any signature if one of its own is installed twice. */
async function useFactors(url) {
  const { key } = await signUpByPasskey(
    person(url, "browser"),
    { email: "bob@example.com" },
    softwareKey(new URL(url).origin),
  );
  const bob = person(url, "browser");
  expect((await signInByPasskey(bob, key)).status).toBe(200);
  await enrolTotp(Date, bob);
  expect(await levelOf(bob)).toBe("aal2");
}

const inboxOf = (adminUrl) => async () => {
  const { body } = await httpClient(adminUrl).request("inbox", { headers: { accept: "application/json" } });
  return (body.messages ?? body)[0];
};

async function stopsCleanly({ child, ended }) {
  child.kill("SIGTERM");
  expect((await ended).status).toBe(0);
}

async function worksOnceInstalled(source, { global = false } = {}) {
  const cwd = scratchFolder({ "package.json": { private: true } });
  const where = global ? ["--global", "--prefix", join(cwd, "prefix")] : [];
  await succeed("npm", ["install", "--no-audit", "--no-fund", ...where, source], { cwd, env: shell });
  const countersign = join(cwd, global ? "prefix/bin" : "node_modules/.bin", "countersign");
  const { env, publicUrl, adminUrl } = await ownPorts();

  const dev = startProgram(countersign, ["serve", "--dev"], { cwd, env });
  await dev.printed(/Inbox/);
  await signUpAndVerify(publicUrl, inboxOf(adminUrl));
  await signUpAndVerifyInChromium({ publicUrl, adminUrl }, inboxOf(adminUrl), "code");
  await useFactors(publicUrl.replace("127.0.0.1", "localhost"));
  await stopsCleanly(dev);

  const mailbox = await startMailbox();
  const database = await createDatabase(inject("postgresUrl"));
  onTestFinished(database.drop);
  const production = {
    ...env,
    DSN: database.dsn,
    SERVE_PUBLIC_BASE_URL: publicUrl,
    COURIER_SMTP_CONNECTION_URI: mailbox.uri,
    COURIER_SMTP_FROM_ADDRESS: "accounts@example.com",
  };
  await succeed(countersign, ["init"], { cwd, env: shell });
  await succeed(countersign, ["doctor", "-c", "countersign.yml", "--send", "ops@example.com"], {
    cwd,
    env: production,
  });
  expect(mailbox.messages.splice(0).map(({ to }) => to)).toEqual(["ops@example.com"]);
  const served = startProgram(countersign, ["serve", "-c", "countersign.yml"], { cwd, env: production });
  await served.printed(/serving/);
  await signUpAndVerify(publicUrl, () => mailbox.messages[0]);
  await signUpAndVerifyInChromium({ publicUrl, adminUrl }, () => mailbox.messages.at(-1), "link");
  await stopsCleanly(served);
}

test("npm start alone serves a fresh clone, keeps its data out of git and across a restart, and packs into a tarball that installs globally", async () => {
  const cwd = await freshClone();
  const { env, publicUrl, adminUrl } = await ownPorts();
  async function start({ installs }) {
    const started = startProgram("npm", ["start"], { cwd, env, group: true });
    const { stdout } = await started.printed(/Inbox/);
    expect(stdout).toContain(`${publicUrl}ui/registration`);
    expect(/Installing the dependencies.*Installed in \d+ s/s.test(stdout)).toBe(installs);
    return async () => {
      process.kill(-started.child.pid, "SIGINT");
      await started.ended;
    };
  }
  let interrupt = await start({ installs: true });
  const ann = await signUpAndVerify(publicUrl, inboxOf(adminUrl));
  await interrupt();
  interrupt = await start({ installs: false });
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });
  await interrupt();
  expect(existsSync(join(cwd, ".countersign"))).toBe(true);
  expect(await succeed("git", ["status", "--porcelain"], { cwd })).toBe("");

  const tarball = (await succeed("npm", ["pack", "--silent"], { cwd, env: shell })).trim().split("\n").at(-1);
  await worksOnceInstalled(join(cwd, tarball), { global: true });
});

test("a build without its dependencies, as in a global install from a git URL, says what to do instead", async () => {
  const { status, stderr } = await startProgram("npm", ["run", "build"], { cwd: await freshClone(), env: shell }).ended;
  expect(status).toBe(1);
  expect(stderr).toContain('Run "npm pack <the URL>"');
});

test("an install from a git URL works", async () => {
  await worksOnceInstalled(`git+file://${await freshClone()}`);
});
