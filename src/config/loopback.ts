import { BlockList, isIP } from "node:net";

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8, "ipv4");
LOOPBACK.addAddress("::1", "ipv6");

/** Whether a host name or an IP address, with or without a URL's brackets, can only mean this machine. */
export function isLoopback(host: string): boolean {
  const ip = host.replace(/^\[(.+)\]$/, "$1");
  const version = isIP(ip);
  return version === 0 ? /(^|\.)localhost$/i.test(host) : LOOPBACK.check(ip, version === 4 ? "ipv4" : "ipv6");
}
