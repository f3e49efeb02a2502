// A layout shows how one moment would be written: Mon Jan 2 15:04:05 MST 2006.
import { formatOffset } from "./zone.ts";

export const months = "January February March April May June July August September October November December".split(
  " ",
);
export const weekdays = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** The parts of a layout that stand for something. All else stands for itself. */
export const elements =
  /(January|Jan(?![a-z])|Monday|Mon(?![a-z])|MST|002|0[1-6]|15|2006|__2|_2(?!006)|[1-5]|PM|pm|[-Z]07(?:0000|:00:00|00|:00)?|[.,](?:0+|9+)(?!\d))/g;

/** What a calendar and a clock show at some moment in some zone. Months and days count from 1. */
export interface Reading {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  nanosecond: number;
}

/** As if the reading were made in UTC. A part that is out of range is carried over. */
export function dateOf({ year, month, day, hour, minute, second }: Reading): Date {
  const date = new Date(0);
  // Date.UTC would take the years below 100 for those of the 20th century.
  date.setUTCFullYear(year, month - 1, day);
  date.setUTCHours(hour, minute, second);
  return date;
}

export const yearDayOf = (reading: Reading): number =>
  (dateOf(reading).getTime() - dateOf({ ...reading, month: 1, day: 0 }).getTime()) / 86_400_000;

const padded = (number: number, width: number, filler = "0"): string =>
  (number < 0 ? "-" : "") + String(Math.abs(number)).padStart(width, filler);

function fraction(element: string, nanosecond: number): string {
  const digits = padded(nanosecond, 9).slice(0, element.length - 1);
  const kept = element.endsWith("9") ? digits.replace(/0+$/, "") : digits;
  return kept && element.charAt(0) + kept;
}

export function format(layout: string, reading: Reading, offset: number, zoneName: () => string): string {
  const { year, month, day, hour, minute, second } = reading;
  const [monthName = "", weekday = ""] = [months[month - 1], weekdays[dateOf(reading).getUTCDay()]];
  const written = new Map([
    ["January", monthName],
    ["Jan", monthName.slice(0, 3)],
    ["Monday", weekday],
    ["Mon", weekday.slice(0, 3)],
    ["2006", padded(year, 4)],
    ["06", padded(year % 100, 2)],
    ["_2", padded(day, 2, " ")],
    ["002", padded(yearDayOf(reading), 3)],
    ["__2", padded(yearDayOf(reading), 3, " ")],
    ["15", padded(hour, 2)],
    ["PM", hour < 12 ? "AM" : "PM"],
    ["pm", hour < 12 ? "am" : "pm"],
  ]);
  for (const [index, number] of [month, day, hour % 12 || 12, minute, second].entries()) {
    written.set(`${index + 1}`, `${number}`).set(`0${index + 1}`, padded(number, 2));
  }
  if (layout.includes("MST")) written.set("MST", zoneName() || formatOffset(offset, "-0700"));

  return layout.replace(elements, (element) => {
    if (/^[.,]/.test(element)) return fraction(element, reading.nanosecond);
    return written.get(element) ?? (element.startsWith("Z") && offset === 0 ? "Z" : formatOffset(offset, element));
  });
}
