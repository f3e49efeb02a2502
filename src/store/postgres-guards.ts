import { MINUTE } from "../clock.ts";
import { type Step, StepFailed } from "./postgres-pipeline.ts";

export interface GuardStep extends Step {
  key: string;
  /** Names the guards that answer no when the work runs again, if this one fails. */
  refusals: string[];
}

/** What PostgreSQL's log shows of a guard that failed. */
const NOTICE = "not a fault: a condition of Countersign's did not hold, and the write is decided again. Rows: ";
const INVALID_TEXT = "22P02";

const raising = new Map<string, string>();

/** Makes the statement fail its whole pipeline if it applies to no row. SQL has no RAISE, but a bad cast does as well. */
export function raisingIfIdle(sql: string): string {
  let text = raising.get(sql);
  if (text === undefined) {
    const applied = sql.startsWith("select") ? sql : `${sql} returning 1`;
    const failure = `cast('${NOTICE.replace("'", "''")}' || count(*) as integer)`;
    text = `with applied as (${applied}) select ${failure} from applied having count(*) = 0`;
    raising.set(sql, text);
  }
  return text;
}

/** The guard among the steps that the error came from, if it came from one. */
export function failedGuard(error: unknown, steps: Step[]): GuardStep | undefined {
  const step = error instanceof StepFailed && error.cause.code === INVALID_TEXT ? steps[error.index] : undefined;
  return step && "refusals" in step ? (step as GuardStep) : undefined;
}

const MOST_DOUBTS = 10_000;
const DOUBT_LIFE = MINUTE;

/** The keys whose guards have failed lately. They only save work: what is allowed is always the database's to say. */
export function createDoubts(): { has(key: string): boolean; add(key: string): void } {
  const until = new Map<string, number>();
  return {
    has: (key) => until.has(key) && (until.get(key) as number) > performance.now(),
    add(key) {
      until.delete(key);
      until.set(key, performance.now() + DOUBT_LIFE);
      for (const [oldest, time] of until) {
        if (until.size <= MOST_DOUBTS && time > performance.now()) break;
        until.delete(oldest);
      }
    },
  };
}
