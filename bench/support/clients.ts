/**
 * The header by which a proxy on loopback names the nth client, so that a benchmark can pay every per-client budget
 * without running one dry. The range is the one that is set aside for benchmarks, and has 131,072 addresses.
 */
export function nthClient(n: number): Record<string, string> {
  return { "x-forwarded-for": `198.${18 + ((n >> 16) & 1)}.${(n >> 8) & 255}.${n & 255}` };
}
