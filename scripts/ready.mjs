// Installs the dependencies if any is missing, so that `npm start` and `npm test` work alone on a fresh clone.
// It runs before anything that could compile TypeScript is there.
import { spawnSync } from "node:child_process";

/** @type {(command: string, stdio: "ignore" | "inherit") => boolean} */
const succeeds = (command, stdio) => spawnSync(command, { shell: true, stdio }).status === 0;

if (!succeeds("npm ls --depth=0 --include=dev", "ignore")) {
  console.log("Installing the dependencies. This takes a minute or two, once.");
  if (!succeeds("npm ci --include=dev --no-audit --no-fund --loglevel=error", "inherit")) process.exit(1);
}
