import type { Address } from "../../address/address.ts";
import type { RenderedEmail, TemplateType } from "../message.ts";

/** A rendered message. A text message has an empty subject and HTML. */
export interface Letter extends RenderedEmail {
  /** The same on every attempt. */
  id: string;
  to: Address;
  /** `stub` is Kratos's name for a test message. */
  template: TemplateType | "stub";
  createdAt: number;
  variables(): Record<string, unknown>;
}

export type Outcome =
  | "sent"
  /** This message failed, and is tried again. Another might pass. */
  | "deferred"
  /** The same, but the fault is ours: we were turned away, though perhaps for this recipient only. */
  | "blocked"
  /** We sent too fast. */
  | "throttled"
  /** One connection too many. The message goes again at once, and this counts as no attempt. */
  | "crowded"
  /** No message would have passed: the fault is the channel's, or in its settings. */
  | "down"
  /** Trying again is of no use. */
  | "refused"
  /** The mailbox does not exist. */
  | "bounced";

export const isSendersFault = (outcome: Outcome): boolean => outcome === "down" || outcome === "blocked";

export interface Attempt {
  outcome: Outcome;
  /** The other side's answer, or the fault and its remedy. It may repeat secrets until it has been scrubbed. */
  reply: string;
  /** How long the other side asked us to stay away. */
  retryAfter?: number;
  /** With `crowded`, how many connections we still hold. */
  connections?: number;
  /** It failed on our side, so it says nothing about the other. */
  unasked?: boolean;
  /** The request was written in full, and no answer came. */
  mayHaveArrived?: boolean;
  timedOut?: boolean;
}

/** Failures are attempts, not exceptions. */
export interface Channel<Item = Letter> {
  /** How many sends may be under way at once. */
  concurrency: number;
  /** What no reply may show. */
  credentials(): string[];
  send(item: Item): Promise<Attempt>;
  /** Tries the settings without sending anything. Absent where there is no way to. */
  check?(): Promise<Attempt>;
  /** Also cuts off the sends that are under way. */
  close(): void;
}
