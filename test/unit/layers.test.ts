import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { catalog } from "../../src/flows/catalog.ts";

// The rules of the layers that cannot be told from imports.

function filesMatching(pattern, ...folders) {
  const files = folders.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
  return files.filter((file) => /\.tsx?$/.test(file) && pattern.test(readFileSync(file, "utf8")));
}

test("only what lies below the routes opens a transaction", () => {
  const opens = /\bstore\.write\b/;
  expect(filesMatching(opens, "src/routes", "src/http")).toEqual([]);
  expect(filesMatching(opens, "src/flows")).not.toEqual([]);
});

test("a proof's machinery asks for no purpose by name", () => {
  const asks = new RegExp(`purpose(:| [!=]==) "(${Object.keys(catalog.purposes).join("|")})"`);
  expect(filesMatching(asks, "src/flows/proof", "src/flows/kernel", "src/challenges")).toEqual([]);
  expect(filesMatching(asks, "src/flows/hooks")).not.toEqual([]);
});

test("a Proven and a Succeeded are each made in one file", () => {
  expect(filesMatching(/\bas Proven\b/, "src")).toEqual([join("src/flows/proof/proven.ts")]);
  expect(filesMatching(/\bas (\w+ & )?Succeeded\b/, "src")).toEqual([join("src/flows/kernel/finish.ts")]);
});
