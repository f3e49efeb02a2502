// Usage: node scripts/build.mjs [FOLDER]
// Node takes longer to find and link several hundred small modules than to do all the rest of a start, so the source
// and the libraries that have most of them are joined into a few files. What is imported on demand stays so.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const JOINED = ["hono", "kysely", "zod"];
const outdir = process.argv[2] ?? "dist";
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

if (outdir === "dist") rmSync(outdir, { recursive: true, force: true });
await build({
  entryPoints: ["src/cli/main.ts"],
  outdir,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  external: Object.keys(dependencies).filter((name) => !JOINED.includes(name)),
  logLevel: "warning",
});

const licences = JOINED.map((name) => `${name}\n\n${readFileSync(join("node_modules", name, "LICENSE"), "utf8")}`);
writeFileSync(join(outdir, "THIRD-PARTY-LICENSES"), licences.join("\n\n"));
