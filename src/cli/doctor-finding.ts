import type { ChannelReport } from "../courier/checks.ts";

/** What one of the doctor's checks has found. */
export interface Finding {
  status: ChannelReport["status"] | "warning" | "note";
  detail: string;
}

/** For a check that names the subject of each finding itself. */
export type Line = [subject: string, Finding];
