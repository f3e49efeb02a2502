import { lookup, promises } from "node:dns";
import { isIP, type LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import { withoutBrackets } from "../../config/loopback.ts";

const refusal = (address: string) =>
  new Error(
    `${address} is a private address, which clients.http.disallow_private_ip_ranges forbids unless the URL is among private_ip_exception_urls`,
  );

/** Every range that is set aside for a special use counts as private. */
const isPrivate = (address: string): boolean => ipaddr.process(address).range() !== "unicast";

/** Judges the very addresses that are then connected to, so that DNS cannot change its answer in between. */
export const lookUpPublic: LookupFunction = (host, options, done) =>
  lookup(host, options, (error, found, family) => {
    const addresses = error ? [] : typeof found === "string" ? [found] : found.map(({ address }) => address);
    const forbidden = addresses.find(isPrivate);
    done(forbidden ? refusal(forbidden) : error, found, family);
  });

const hostOf = (url: string): string => withoutBrackets(new URL(url).hostname);

/** An address is connected to without a look-up. */
export function refusePrivateLiteral(url: string): void {
  const host = hostOf(url);
  if (isIP(host) && isPrivate(host)) throw refusal(host);
}

export async function refusalOf(url: string): Promise<string | undefined> {
  const found = await promises.lookup(hostOf(url), { all: true }).catch(() => []);
  const forbidden = found.map(({ address }) => address).find(isPrivate);
  return forbidden && refusal(forbidden).message;
}
