/** A time zone, asked about a moment in milliseconds since the epoch. */
export interface Zone {
  /** Seconds east of UTC. */
  offsetAt(moment: number): number;
  /** Such as `CET`, or empty if it has no name. */
  nameAt(moment: number): string;
}

export const fixedZone = (offset: number, name: string): Zone => ({ offsetAt: () => offset, nameAt: () => name });

export const utc = fixedZone(0, "UTC");

/** Reads `+01`, `-0330` and `+00:53:28`. */
export function parseOffset(text: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = text.match(/\d\d/g)?.map(Number) ?? [];
  return (text.includes("-") ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

/** Writes as much of an offset as `pattern` shows, which is one of `-07`, `-0700`, `-07:00` and those with seconds. */
export function formatOffset(offset: number, pattern: string): string {
  const size = Math.abs(offset);
  const parts = [size / 3600, (size / 60) % 60, size % 60].map((part) => String(Math.floor(part)).padStart(2, "0"));
  return (offset < 0 ? "-" : "+") + pattern.slice(1).replace(/\d\d/g, () => parts.shift() ?? "");
}

/** Each knows the abbreviations of its own part of the world only. */
const locales = ["en-US", "en-GB", "en-AU", "en-IN", "en-ZA", "en-CA", "ja"];
const formats = new Map<string, Intl.DateTimeFormat>();

function describe(timeZone: string, locale: string, timeZoneName: "short" | "longOffset", moment: number): string {
  const key = `${timeZone} ${locale} ${timeZoneName}`;
  const format = formats.get(key) ?? new Intl.DateTimeFormat(locale, { timeZone, timeZoneName });
  // A trait can name the zone, and a format takes some tens of kilobytes.
  if (formats.size >= 100) formats.clear();
  formats.set(key, format);
  return format.formatToParts(moment).find(({ type }) => type === "timeZoneName")?.value ?? "";
}

/** An unknown zone is UTC, as in Sprig, and so is the local one. Only another loads Intl, which costs several MiB. */
export function zoneNamed(name: string): Zone {
  if (name === "UTC" || name === "Local" || !/^[a-z][\w/+-]{1,50}$/i.test(name)) return utc;
  const offsetAt = (moment: number) => parseOffset(describe(name, "en-US", "longOffset", moment));
  try {
    offsetAt(0);
  } catch (error) {
    if (error instanceof RangeError) return utc;
    throw error;
  }
  return {
    offsetAt,
    nameAt(moment) {
      for (const locale of locales) {
        const abbreviation = describe(name, locale, "short", moment);
        if (/^[A-Z]+$/.test(abbreviation)) return abbreviation;
      }
      return formatOffset(offsetAt(moment), "-0700").replace(/00$/, "");
    },
  };
}
