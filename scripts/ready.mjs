// Installs the dependencies if any is missing, so that `npm start` and `npm test` work alone on a fresh clone.
// It runs before anything that could compile TypeScript is there.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";

const REPORT_SECONDS = 10;

/** npm says nothing while a package builds itself, so its folders tell how far it is. */
function stage() {
  if (existsSync("node_modules/better-sqlite3/build/Makefile")) {
    return "Compiling SQLite, as no prebuilt copy could be had. This is the long step.";
  }
  return existsSync("node_modules/.bin") ? "Setting the packages up." : "Downloading and unpacking the packages.";
}

if (spawnSync("npm ls --depth=0 --include=dev", { shell: true, stdio: "ignore" }).status !== 0) {
  console.log("Installing the dependencies with npm ci. This takes a minute or two, once.");
  const began = Date.now();
  const seconds = () => Math.round((Date.now() - began) / 1000);
  const reports = setInterval(
    () => console.log(`${String(seconds()).padStart(5)} s  ${stage()}`),
    REPORT_SECONDS * 1000,
  );
  const install = "npm ci --include=dev --no-audit --no-fund --no-progress --loglevel=error";
  const [status] = await once(spawn(install, { shell: true, stdio: "inherit" }), "close");
  clearInterval(reports);
  if (status !== 0) {
    console.error("The install failed. Where SQLite has to be compiled, that takes Python, make and a C++ compiler.");
    process.exit(1);
  }
  console.log(`Installed in ${seconds()} s.`);
}
