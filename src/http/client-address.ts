import { isIP, isIPv4 } from "node:net";
import ipaddr from "ipaddr.js";

type Ip = ipaddr.IPv4 | ipaddr.IPv6;

export interface ClientAddress {
  ip: string | undefined;
  /** The address, or for IPv6 its /64, which is what one customer gets. Undefined when only proxies are known. */
  budgetKey: string | undefined;
}

const NAMED_RANGES: Record<string, string[]> = { loopback: ["loopback"], private: ["private", "uniqueLocal"] };

/**
 * The client is the peer, unless that is a trusted proxy. Then `X-Forwarded-For` is read from the right, up to the first
 * entry that is no trusted proxy: whatever stands left of that, the client may have written itself.
 */
export function clientAddress(
  trustedProxies: string[],
  peer: string | undefined,
  forwardedFor: string | undefined,
): ClientAddress {
  const hops = [...(forwardedFor?.split(",") ?? []), peer ?? ""];
  let ip: Ip | undefined;
  for (const [index, hop] of hops.reverse().entries()) {
    const parsed = parseHop(hop);
    if (!parsed) break;
    ip = parsed;
    const forwardedFurthest = index > 0 && index === hops.length - 1;
    if (forwardedFurthest || !isTrusted(trustedProxies, ip)) return { ip: ip.toString(), budgetKey: budgetKeyOf(ip) };
  }
  return { ip: ip?.toString(), budgetKey: undefined };
}

const REMEMBERED = { routes: 1000, characters: 200 };
const recent = new WeakMap<string[], Map<string, ClientAddress>>();

/** The same answer, kept for a client's next requests: parsing addresses costs more than the budgets that they name. */
export const recentClientAddress: typeof clientAddress = (trustedProxies, peer, forwardedFor) => {
  const route = forwardedFor === undefined ? `${peer}` : `${peer} ${forwardedFor}`;
  const known = recent.get(trustedProxies) ?? new Map<string, ClientAddress>();
  const address = known.get(route) ?? clientAddress(trustedProxies, peer, forwardedFor);
  if (known.size >= REMEMBERED.routes) known.clear();
  if (route.length <= REMEMBERED.characters) recent.set(trustedProxies, known.set(route, address));
  return address;
};

/** Some proxies add the port, and so brackets around IPv6. */
function parseHop(hop: string): Ip | undefined {
  // The usual form, for which the library would try one pattern after another.
  if (isIPv4(hop)) return new ipaddr.IPv4(hop.split(".").map(Number));
  const text = hop.trim().replace(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2");
  return isIP(text) ? ipaddr.process(text.replace(/%.*/, "")) : undefined;
}

function isTrusted(trustedProxies: string[], ip: Ip): boolean {
  const range = ip.range();
  return trustedProxies.some((proxy) => {
    if (Object.hasOwn(NAMED_RANGES, proxy)) return NAMED_RANGES[proxy]?.includes(range);
    const [network, bits] = proxy.includes("/") ? ipaddr.parseCIDR(proxy) : [ipaddr.process(proxy), undefined];
    return network.kind() === ip.kind() && ip.match(network, bits ?? ip.toByteArray().length * 8);
  });
}

function budgetKeyOf(ip: Ip): string {
  return ip instanceof ipaddr.IPv6 ? `${ip.parts.slice(0, 4).join(":")}/64` : ip.toString();
}
