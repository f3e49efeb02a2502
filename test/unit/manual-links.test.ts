import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";
import { fromRoot } from "../support/cli.ts";

const listing = execSync("npm pack --dry-run --ignore-scripts --json", { cwd: fromRoot(""), encoding: "utf8" });
const packed = JSON.parse(listing)[0].files.map(({ path }) => path);
const pages = packed.filter((path) => path.endsWith(".md"));

const prose = (page) => readFileSync(fromRoot(page), "utf8").replace(/^ *```.*?^ *```/gms, "");

/** A page's relative links, each with the path that it leads to from the package's root. */
const linksOf = (page) =>
  [...prose(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(([written, file, anchor]) => ({
    written: `${page}: ${written.slice(2, -1)}`,
    path: file ? posix.join(posix.dirname(page), file).replace(/\/$/, "") : page,
    anchor,
  }));

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );

function resolves({ path, anchor }) {
  if (anchor !== undefined) return pages.includes(path) && anchorsOf(path).includes(anchor);
  return packed.some((file) => file === path || file.startsWith(`${path}/`));
}

test("every relative link leads to a file that the package has, and to a heading that the file has", () => {
  const links = pages.flatMap(linksOf);
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter((link) => !resolves(link)).map(({ written }) => written)).toEqual([]);
});

test("every page of the manual can be reached from the README", () => {
  const reached = new Set(["README.md"]);
  for (const page of reached) {
    for (const { path } of linksOf(page)) if (pages.includes(path)) reached.add(path);
  }
  expect(pages.filter((page) => page.startsWith("docs/") && !reached.has(page))).toEqual([]);
});
