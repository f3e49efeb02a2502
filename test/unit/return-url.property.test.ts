import { posix } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { allowedReturnUrl } from "../../src/http/return-url.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 2000), seed: Number(process.env.FUZZ_SEED ?? 1) };

const rules = {
  defaultReturnUrl: "https://app.example.com/shop/",
  allowedReturnUrls: ["https://app.example.com/shop"],
  public: { baseUrl: "https://app.example.com/shop/id/" },
};

const SYNTAX = ["/", "//", "\\", ".", "..", "%2e", "%2F", "%5c", "%25", ";", "@", ":", "?", "#", "\t", "\n", " ", "\0"];
const WORDS = ["https:", "http:", "javascript:", "app.example.com", "example.org", "shop", "admin", "。", "\ud800"];
const piece = fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...SYNTAX, ...WORDS) }, fc.string({ unit: "binary" }));
const typed = fc
  .tuple(fc.constantFrom("", "/shop", "https://app.example.com", "https://app.example.com/shop/"), fc.array(piece))
  .map(([start, pieces]) => start + pieces.join(""));

/** The path as the most obliging server would resolve it. */
function resolved(path) {
  const decoded = path.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return posix.normalize(decoded.replaceAll("\\", "/").replace(/;[^/]*/g, ""));
}

test("whatever is allowed fits a header, and leads below the allowed URL from any page", () => {
  let allowed = 0;
  fc.assert(
    fc.property(typed, (text) => {
      const result = allowedReturnUrl(rules, text);
      if (result === undefined) return;
      allowed++;
      expect(result).toMatch(/^[!-~]+$/);
      const url = new URL(result, "https://example.org/elsewhere");
      expect(url.origin).toBe("https://app.example.com");
      expect(resolved(url.pathname)).toMatch(/^\/shop(\/|$)/);
      expect(allowedReturnUrl(rules, result)).toBe(result);
    }),
    runs,
  );
  expect(allowed).toBeGreaterThan(0);
});
