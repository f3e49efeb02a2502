import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseDocument } from "../../src/config/files/document.ts";
import { FORMER_NAMES, OUTLIVED_V02 } from "../../src/config/layout/former.ts";
import { ROOT } from "../../src/config/layout/keys.ts";
import { layout } from "../../src/config/layout/layout.ts";
import { V02_NAMES } from "../../src/config/layout/v02.ts";
import { loadConfig } from "../../src/config/load.ts";

const read = (name) => readFileSync(new URL(`../../docs/${name}`, import.meta.url), "utf8");
const page = read("configuration.md");
// The budgets and older names are listed where they are explained.
const tables = [page, read("security.md"), read("v0.2.md"), read("kratos.md")]
  .flatMap((text) => text.match(/(^\|.*\n)+/gm))
  .map((table) =>
    table
      .trim()
      .split("\n")
      .map((row) => row.split("|").slice(1, -1)),
  );

const quoted = (cell) => [...cell.matchAll(/`([^`]+)`/g)].map((match) => match[1]);

function expand(name) {
  const group = /\{(.*?)\}/.exec(name);
  return group ? group[1].split(",").flatMap((choice) => expand(name.replace(group[0], choice))) : [name];
}

const rows = tables
  .filter(([[heading]]) => heading.startsWith(" Key "))
  .flatMap(([[heading], , ...body]) =>
    body.map(([names, defaults]) => ({
      keys: quoted(names).flatMap((name) => expand([...quoted(heading), name].join("."))),
      defaults: defaults.startsWith(" `") ? quoted(defaults) : [],
    })),
  );

function honouredKeys(key, name) {
  if (key.unsupported || key.renamedTo) return [];
  if (key.children.size === 0 || key.children.get("#")?.kind === "value") return [name.slice(1)];
  return [...key.children].flatMap(([part, child]) =>
    honouredKeys(child, part === "#" ? `${name}[]` : `${name}.${part}`),
  );
}

test("the reference lists every key that has an effect, once, and no other", () => {
  // An entry's config has the same keys in every list of hooks.
  const honoured = new Set(honouredKeys(ROOT, "").map((key) => key.replace(/.*(hooks\[]\.config\.)/, "$1")));
  expect(rows.flatMap(({ keys }) => keys).sort()).toEqual([...honoured].sort());
});

test("writing a documented default changes nothing", () => {
  const stated = rows
    .filter(({ defaults }) => defaults.length > 0)
    .flatMap(({ keys, defaults }) => keys.map((key, index) => [key, defaults[index] ?? defaults[0]]));
  expect(stated.length).toBeGreaterThan(80);
  for (const [key, written] of stated) {
    const document = key.split(".").reduceRight((inner, name) => ({ [name]: inner }), parseDocument(written, "x.yml"));
    expect(layout.parse(document), key).toEqual(layout.parse({}));
  }
});

const outlived = Object.entries(V02_NAMES).filter(([name]) => OUTLIVED_V02.some((kept) => name.startsWith(kept)));

test.each([
  ["v0.2", V02_NAMES],
  ["Former name", { ...FORMER_NAMES, ...Object.fromEntries(outlived) }],
])("the table headed %s is the translation", (title, names) => {
  const [, , ...body] = tables.find(([[heading]]) => heading.trim() === title);
  const pairs = body.flatMap((row) => {
    const [then, now] = row.map((cell) => quoted(cell).flatMap(expand));
    return then.map((name, index) => [name, now[index]]);
  });
  expect(Object.fromEntries(pairs)).toEqual(names);
});

test("the example starts without a warning, but only once its secret is replaced", async () => {
  const files = [`base64://${Buffer.from(/```yaml\n(.*?)```/s.exec(page)[1]).toString("base64")}`];
  await expect(loadConfig({ files, env: {}, dev: false })).rejects.toThrow("is a sample secret");
  const { warnings } = await loadConfig({ files, env: { SECRETS_DEFAULT: "k3Jd9xQm2Vb7Lw5Zp8Rt" }, dev: false });
  expect(warnings).toEqual([]);
});
