import { Named, Struct } from "../values.ts";
import { millisecond, second } from "./duration.ts";
import { dateOf, format, months, type Reading, weekdays, yearDayOf } from "./layout.ts";
import { utc, type Zone } from "./zone.ts";

export const rfc3339 = "2006-01-02T15:04:05.999999999Z07:00";

/** About 250,000 years, which is within what a Date can hold. */
const maxSeconds = 8e12;

/** Go's `time.Time`. */
export class Time extends Struct {
  readonly kind = "struct";
  readonly type = "time.Time";
  /** Since the epoch. */
  readonly nanoseconds: bigint;
  readonly seconds: number;
  readonly zone: Zone;

  constructor(nanoseconds: bigint, zone: Zone = utc) {
    super();
    this.nanoseconds = nanoseconds;
    this.seconds = Number(nanoseconds / second) - Number(nanoseconds % second < 0n);
    this.zone = zone;
    if (Math.abs(this.seconds) > maxSeconds) throw new Error("the date is out of range");
  }

  static at(milliseconds: number, zone: Zone = utc): Time {
    if (!Number.isFinite(milliseconds)) throw new Error("the date is out of range");
    return new Time(BigInt(Math.floor(milliseconds)) * millisecond, zone);
  }

  /** `zone` must have one offset all year. */
  static of(reading: Reading, zone: Zone): Time {
    return Time.at(dateOf(reading).getTime() - zone.offsetAt(0) * 1000, zone).plus(BigInt(reading.nanosecond));
  }

  plus(nanoseconds: bigint): Time {
    return new Time(this.nanoseconds + nanoseconds, this.zone);
  }

  read(): Reading & { offset: number } {
    const offset = this.zone.offsetAt(this.seconds * 1000);
    const date = new Date((this.seconds + offset) * 1000);
    return {
      year: date.getUTCFullYear(),
      month: date.getUTCMonth() + 1,
      day: date.getUTCDate(),
      hour: date.getUTCHours(),
      minute: date.getUTCMinutes(),
      second: date.getUTCSeconds(),
      nanosecond: Number(this.nanoseconds - BigInt(this.seconds) * second),
      offset,
    };
  }

  format(layout: string): string {
    const reading = this.read();
    return format(layout, reading, reading.offset, () => this.zone.nameAt(this.seconds * 1000));
  }

  field(name: string): unknown {
    const method = methods.get(name);
    if (!method) throw new Error(`a time has no .${name} here; it has .${[...methods.keys()].join(", .")}`);
    return method(this);
  }

  override toString(): string {
    return this.format("2006-01-02 15:04:05.999999999 -0700 MST");
  }

  toJSON(): string {
    return this.format(rfc3339);
  }
}

/** What Go gives for a text that is no date: the start of the year 1. */
export const zeroTime = Time.at(-62_135_596_800_000);

function weekdayOf(time: Time): Named {
  const index = dateOf(time.read()).getUTCDay();
  return new Named("time.Weekday", index, weekdays[index] ?? "");
}

/** Those of Go's methods that take no argument. */
const methods = new Map<string, (time: Time) => unknown>([
  ["Year", (time) => time.read().year],
  ["Month", (time) => new Named("time.Month", time.read().month, months[time.read().month - 1] ?? "")],
  ["Day", (time) => time.read().day],
  ["Hour", (time) => time.read().hour],
  ["Minute", (time) => time.read().minute],
  ["Second", (time) => time.read().second],
  ["Weekday", weekdayOf],
  ["YearDay", (time) => yearDayOf(time.read())],
  ["Unix", (time) => time.seconds],
  ["UnixMilli", (time) => time.seconds * 1000 + Math.floor(time.read().nanosecond / 1e6)],
  ["UTC", (time) => new Time(time.nanoseconds)],
  ["Local", (time) => new Time(time.nanoseconds)],
  ["IsZero", (time) => time.nanoseconds === zeroTime.nanoseconds],
  ["String", String],
]);
