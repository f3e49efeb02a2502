import { expect, test } from "vitest";
import { prefersJson } from "../../src/http/negotiate.ts";

test.each([
  ["text/html ; Q=0.5, application/json ; charset=utf-8 ; q=0.6", true],
  ["application/json;q=", false],
  ["application/json;q=x", false],
  ["application/json;q=-1", false],
  ["application/json;q=2, text/html", true],
  ["application/json;q=0, application/json", false],
  ["application/json;q=0, */*", false],
  ['text/html;q=0.5;note="open, application/json', true],
  [`${"image/png,".repeat(1000)}application/json`, true],
])("Accept, case %#, is ranked", (accept, json) => {
  expect(prefersJson({ env: { incoming: { headers: { accept } } } })).toBe(json);
});
