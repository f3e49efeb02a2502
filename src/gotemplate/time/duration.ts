export const millisecond = 1_000_000n;
export const second = 1000n * millisecond;
const minute = 60n * second;
const hour = 60n * minute;
const day = 24n * hour;

const units: Record<string, bigint> = {
  ns: 1n,
  us: 1000n,
  "\u00b5s": 1000n,
  "\u03bcs": 1000n,
  ms: millisecond,
  s: second,
  m: minute,
  h: hour,
};

const maxLength = 100;

const sizeOf = (duration: bigint): bigint => (duration < 0n ? -duration : duration);

/** The nanoseconds of a duration in Go's notation, such as `-1.5h` or `2h45m`. */
export function parseDuration(text: string): bigint | undefined {
  const unsigned = text.replace(/^[+-]/, "");
  if (unsigned === "0") return 0n;
  if (unsigned.length > maxLength) return undefined;
  let [total, length] = [0n, 0];
  for (const [part, whole, fraction = "", name = ""] of unsigned.matchAll(/(?=\.?\d)(\d*)(?:\.(\d*))?([^\d.]+)/gy)) {
    const unit = Object.hasOwn(units, name) ? units[name] : undefined;
    if (unit === undefined) return undefined;
    total += (BigInt(`${whole}${fraction}`) * unit) / 10n ** BigInt(fraction.length);
    length += part.length;
  }
  if (length === 0 || length < unsigned.length || total >= 2n ** 63n) return undefined;
  return text.startsWith("-") ? -total : total;
}

/** Whole seconds as Go writes them, such as `1h0m5s`. */
export function formatSeconds(seconds: bigint): string {
  const size = sizeOf(seconds);
  const hours = size >= 3600n ? `${size / 3600n}h` : "";
  const minutes = size >= 60n ? `${(size / 60n) % 60n}m` : "";
  return `${seconds < 0n ? "-" : ""}${hours}${minutes}${size % 60n}s`;
}

export const roundToSeconds = (duration: bigint): bigint =>
  (duration + (duration < 0n ? -second : second) / 2n) / second;

/** The count of the largest unit that the duration exceeds. */
export function largestUnit(duration: bigint): string {
  const size = sizeOf(duration);
  const scale = { y: 365n * day, mo: 30n * day, d: day, h: hour, m: minute, s: second };
  const found = Object.entries(scale).find(([, unit]) => size > unit);
  return found ? `${size / found[1]}${found[0]}` : "0s";
}
