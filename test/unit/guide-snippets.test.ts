import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fromRoot } from "../support/cli.ts";

const read = (path) => readFileSync(fromRoot(path), "utf8");

/** A comment before each block names the file that it shows. */
const SNIPPET = /(?:<!-- (\S+)(, in part)? -->\n\n)?```[jt]sx?\n(.*?)```/gs;

/** The first app has no webhook yet. */
const withoutWebhook = (code) => code.replace(/^.*(webhook|users).*\n/gm, "").replace(/\n{3,}/g, "\n\n");

test.each([
  ["getting-started", withoutWebhook, ["express/auth.ts", "express/app.ts"]],
  ["integrating", String, ["express/app.ts", "next/app/auth.ts", "next/app/account/page.tsx", "express/webhook.ts"]],
  ["hooks", String, ["express/users.ts"]],
])("all code in %s is the examples'", (page, shown, files) => {
  const snippets = [...read(`docs/${page}.md`).matchAll(SNIPPET)];
  expect(snippets.map(([, file]) => file)).toEqual(files.map((file) => `examples/${file}`));
  for (const [, file, inPart, code] of snippets) {
    if (inPart) expect(read(file)).toContain(code);
    else expect(code).toBe(shown(read(file)));
  }
});
