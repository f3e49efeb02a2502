import { fileURLToPath } from "node:url";
import { serve } from "@hono/node-server";
import { build } from "esbuild";
import { Hono } from "hono";

const authUrl = process.env.AUTH_URL ?? "http://127.0.0.1:4433";
const port = Number(process.env.PORT ?? 4455);

const { outputFiles } = await build({
  entryPoints: [fileURLToPath(new URL("app.tsx", import.meta.url))],
  bundle: true,
  minify: true,
  format: "esm",
  outdir: "/",
  write: false,
  define: { AUTH_URL: JSON.stringify(authUrl) },
});

const page = `<!doctype html>
<html lang="en">
  <title>Example</title>
  <meta name="viewport" content="width=device-width">
  <link rel="stylesheet" href="/app.css">
  <script type="module" src="/app.js"></script>
  <body style="display: grid; place-content: center; min-height: 90vh; font-family: sans-serif"><main></main></body>
</html>`;

const app = new Hono();
for (const { path, text } of outputFiles) {
  app.get(path, (c) => c.body(text, 200, { "content-type": path.endsWith(".css") ? "text/css" : "text/javascript" }));
}
app.get("*", (c) => c.html(page));

serve({ fetch: app.fetch, hostname: "127.0.0.1", port }, () => console.log(`Open http://127.0.0.1:${port}/`));
