// Node takes longer to find and link several hundred small modules than to do all the rest of a start, so the source
// and the libraries that have most of them are joined into a few files. What is imported on demand stays so.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";

const JOINED = ["hono", "kysely", "zod"];
const outdir = "dist";
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const { outputFiles } = await build({
  entryPoints: ["src/cli/main.ts"],
  outdir,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  external: Object.keys(dependencies).filter((name) => !JOINED.includes(name)),
  write: false,
  logLevel: "warning",
});

const licences = JOINED.map((name) => `${name}\n\n${readFileSync(join("node_modules", name, "LICENSE"), "utf8")}`);
const files = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
files.set("THIRD-PARTY-LICENSES", licences.join("\n\n"));

// What has not changed is left alone, as a running server may be about to import it.
mkdirSync(outdir, { recursive: true });
for (const name of readdirSync(outdir)) if (!files.has(name)) rmSync(join(outdir, name), { recursive: true });
for (const [name, text] of files) {
  const path = join(outdir, name);
  if (!existsSync(path) || readFileSync(path, "utf8") !== text)
    writeFileSync(path, text, { mode: name === "main.js" ? 0o755 : 0o644 });
}
