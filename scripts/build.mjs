// Node takes longer to find, read and compile several hundred small modules than to do all the rest of a start. So the
// source and the libraries of a usual start become one script, whose bytecode src/cli/launch.ts keeps. What is
// imported on demand still runs only then.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const { build } = await import("esbuild").catch((error) => {
  if (error.code !== "ERR_MODULE_NOT_FOUND") throw error;
  // npm hands --global on to the install that it runs in its clone of a git URL, so that clone gets no packages.
  console.error(`The build needs the development dependencies. In a clone, run "npm ci" first.
npm cannot install a git URL globally. Run "npm pack <the URL>", and install the tarball that it makes.`);
  process.exit(1);
});

/** Native code, and what few starts need: all of the script stays in memory. */
const APART = [
  "@node-rs/*",
  "@noble/ciphers",
  "better-sqlite3",
  "pg-native",
  "@zxcvbn-ts/language-common",
  "bowser",
  "chardet",
  "csv-parse",
  "html-to-text",
  "iconv-lite",
  "jose",
  "openid-client",
  "@simplewebauthn/server",
  "otpauth",
  "uqr",
];
const CACHE = "program.cache";
const outdir = "dist";

/** @satisfies {import("esbuild").BuildOptions} */
const common = { bundle: true, platform: "node", target: "node20.19", write: false, logLevel: "warning" };

const launcher = await build({ ...common, entryPoints: ["src/cli/launch.ts"], format: "cjs" });
const program = await build({
  ...common,
  entryPoints: ["src/cli/main.ts"],
  format: "cjs",
  external: APART,
  // A script that comes from bytecode cannot use import().
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "programUrl" },
  banner: {
    js: `(function (require, __filename, __dirname) { "use strict";
const module = {}, programUrl = require("node:url").pathToFileURL(__filename).href;`,
  },
  footer: { js: "return module.exports; })" },
  // Names stay, and lines stay short, for the sake of stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 160,
  legalComments: "none",
  metafile: true,
});

/**
 * esbuild leaves regular expressions as they are, and one wide character doubles the memory that the whole text takes.
 * @param {string} code
 */
const inAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** @param {string} folder */
function licenceOf(folder) {
  const read = (/** @type {string} */ name) => readFileSync(join(folder, name), "utf8");
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  const text = file ? read(file) : read("README.md").match(/^#+ licen[cs]e.*/ims)?.[0];
  if (!text) throw new Error(`${folder} has no licence to pass on. Add it to APART.`);
  return `${JSON.parse(read("package.json")).name}\n\n${text}`;
}

const joined = Object.keys(program.metafile.inputs).flatMap(
  (path) => path.match(/.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
);
const files = new Map([
  ["main.js", launcher.outputFiles[0]?.text ?? ""],
  ["program.js", inAscii(program.outputFiles[0]?.text ?? "")],
  // This spares a start Node's loader for ES modules.
  ["package.json", '{ "type": "commonjs" }\n'],
  ["THIRD-PARTY-LICENSES", [...new Set(joined)].sort().map(licenceOf).join("\n\n")],
]);

mkdirSync(outdir, { recursive: true });
for (const name of readdirSync(outdir)) {
  if (!files.has(name) && name !== CACHE) rmSync(join(outdir, name), { recursive: true, force: true });
}
for (const [name, text] of files) {
  const path = join(outdir, name);
  if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
  writeFileSync(path, text, { mode: name === "main.js" ? 0o755 : 0o644 });
  rmSync(join(outdir, CACHE), { force: true });
}

/** One start, on free ports of loopback, leaves the bytecode that a server on a read-only install could not. */
async function rehearse() {
  const folder = mkdtempSync(join(tmpdir(), "countersign-build-"));
  const env = {
    DSN: "sqlite://rehearsal.sqlite",
    SECRETS_DEFAULT: randomUUID(),
    IDENTITY_DEFAULT_SCHEMA_URL: pathToFileURL("assets/quickstart/identity.schema.json").href,
    SELFSERVICE_FLOWS_VERIFICATION_ENABLED: "true",
    // Never called, as nothing is sent.
    COURIER_SMTP_CONNECTION_URI: "smtp://127.0.0.1:25",
    COURIER_SMTP_FROM_ADDRESS: "nobody@example.com",
    SERVE_PUBLIC_HOST: "127.0.0.1",
    SERVE_PUBLIC_PORT: "0",
    SERVE_ADMIN_PORT: "0",
  };
  const server = spawn(process.execPath, [resolve(outdir, "main.js"), "serve"], { cwd: folder, env, timeout: 60_000 });
  let log = "";
  server.stderr.on("data", (text) => {
    log += text;
    if (log.includes("serving")) server.kill();
  });
  await once(server, "close");
  rmSync(folder, { recursive: true });
  if (!existsSync(join(outdir, CACHE)))
    console.warn(`The build works without ${CACHE}, but starts more slowly.\n${log}`);
}

if (!existsSync(join(outdir, CACHE))) await rehearse();
