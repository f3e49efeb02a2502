import { expect, test } from "vitest";
import { isLoopback } from "../../src/config/loopback.ts";
import { clientAddress } from "../../src/http/client-address.ts";

const DEFAULT = ["loopback", "private"];

test.for([
  ["a peer that is no proxy", DEFAULT, "203.0.113.7", undefined, "203.0.113.7"],
  ["such a peer, whatever it forwards", DEFAULT, "203.0.113.7", "198.51.100.1", "203.0.113.7"],
  ["an IPv4 peer of an IPv6 socket", DEFAULT, "::ffff:203.0.113.7", undefined, "203.0.113.7"],
  ["what a proxy forwards", DEFAULT, "127.0.0.1", "203.0.113.7", "203.0.113.7"],
  ["the first stranger from the right", DEFAULT, "::1", "198.51.100.1, 203.0.113.7,10.1.2.3 , fd00::1", "203.0.113.7"],
  ["that stranger, whatever stands further left", DEFAULT, "10.0.0.1", "unknown, ,203.0.113.7", "203.0.113.7"],
  ["a private client behind a private proxy", DEFAULT, "10.0.0.1", "192.168.1.9", "192.168.1.9"],
  ["a forwarded address without its port", DEFAULT, "10.0.0.1", "203.0.113.7:51234", "203.0.113.7"],
  ["an IPv6 /64", DEFAULT, "10.0.0.1", "[2001:DB8:0:1:a:b:c:d]:443", "8193:3512:0:1/64"],
  ["what a listed range forwards", ["192.0.2.0/24"], "192.0.2.200", "203.0.113.7", "203.0.113.7"],
  ["what a listed address forwards", ["2001:db8::5"], "2001:db8:0::5", "203.0.113.7", "203.0.113.7"],
  ["the neighbour of a listed address", ["192.0.2.1"], "192.0.2.2", "203.0.113.7", "192.0.2.2"],
  ["a loopback peer when no proxy is trusted", [], "127.0.0.1", "203.0.113.7", "127.0.0.1"],
  ["nobody, when a proxy forwards nothing", DEFAULT, "127.0.0.1", undefined, undefined],
  ["nobody, when a proxy forwards no address", DEFAULT, "127.0.0.1", "198.51.100.1, unknown", undefined],
])("the budget is that of %s", ([, proxies, peer, forwardedFor, key]) => {
  expect(clientAddress(proxies, peer, forwardedFor).budgetKey).toBe(key);
});

test("a session's device gets the whole address", () => {
  expect(clientAddress(DEFAULT, "::1", "2001:db8:0:1:0:0:0:9").ip).toBe("2001:db8:0:1::9");
});

test("only loopback names and addresses are loopback", () => {
  const loopback = ["localhost", "id.LocalHost", "127.0.0.1", "127.9.9.9", "::1", "[::1]", "::ffff:127.0.0.1"];
  const others = [
    "0.0.0.0",
    "::",
    "10.0.0.1",
    "localhost.example.org",
    "notlocalhost",
    "127.0.0.999",
    "127.0.0.1.example.org",
    "",
  ];
  expect([...loopback, ...others].filter(isLoopback)).toEqual(loopback);
});
