import { isIP } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { clientAddress, recentClientAddress } from "../../src/http/client-address.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 1000), seed: Number(process.env.FUZZ_SEED ?? 1) };

const PROXIES = ["loopback", "private", "192.0.2.0/24", "2001:db8:ffff::/48"];
const proxyHops = fc.array(fc.constantFrom("127.0.0.1", "10.9.8.7", "192.0.2.4", "fd00::1", "2001:db8:ffff::2"));
const scraps = fc.array(fc.constantFrom(":", "::", ".", ",", "[", "]", "%", " ", "0", "1", "255", "ffff", "1.2.3.4"));
const written = fc
  .array(
    fc.oneof(
      fc.ipV4(),
      fc.ipV4Extended(),
      fc.ipV6(),
      fc.string(),
      scraps.map((parts) => parts.join("")),
    ),
  )
  .map((entries) => entries.join(","));
const groups = fc.array(fc.integer({ min: 0, max: 0xffff }), { minLength: 4, maxLength: 4 });

test("any header gives an address or none", () => {
  fc.assert(
    fc.property(written, (header) => {
      expect(isIP(clientAddress(PROXIES, "127.0.0.1", header).ip)).not.toBe(0);
    }),
    runs,
  );
});

test("nothing that a client writes changes whose budget pays", () => {
  fc.assert(
    fc.property(written, proxyHops, (header, hops) => {
      const forwarded = [header, "203.0.113.7", ...hops].join(", ");
      expect(clientAddress(PROXIES, "127.0.0.1", forwarded).budgetKey).toBe("203.0.113.7");
      expect(clientAddress(PROXIES, "203.0.113.7", header).budgetKey).toBe("203.0.113.7");
    }),
    runs,
  );
});

test("a remembered address is the one that would be worked out", () => {
  const asked = fc.tuple(
    fc.constantFrom(PROXIES, []),
    fc.constantFrom("127.0.0.1", "203.0.113.7", undefined),
    fc.oneof(written, fc.constantFrom(undefined, "", "198.51.100.1", "198.51.100.1, 10.0.0.1")),
  );
  fc.assert(
    fc.property(asked, (request) => {
      expect(recentClientAddress(...request)).toEqual(clientAddress(...request));
    }),
    runs,
  );
});

test("IPv6 addresses share a budget when, and only when, they share a /64", () => {
  const keyOf = (subnet, host) =>
    clientAddress(PROXIES, [0x2001, 0xdb8, 0, subnet, ...host].map((group) => group.toString(16)).join(":"), undefined)
      .budgetKey;
  fc.assert(
    fc.property(fc.nat(2), fc.nat(2), groups, groups, (a, b, hostA, hostB) => {
      expect(keyOf(a, hostA) === keyOf(b, hostB)).toBe(a === b);
    }),
    runs,
  );
});
