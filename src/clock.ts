/** Milliseconds since the epoch. Every part reads the time through one of these, so that tests can move it. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const isoTime = (time: number): string => new Date(time).toISOString();
