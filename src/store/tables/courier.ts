export type AbandonReason =
  | "expired"
  | "bounced"
  | "refused"
  | "suppressed"
  | "country_not_allowed"
  | "costly_range"
  | "daily_cap"
  | "no_provider";

export type ReportKind =
  | "delivered"
  /** The provider is still trying. */
  | "delayed"
  /** The mailbox does not exist. */
  | "bounced"
  /** Refused because of the sender or the content. */
  | "blocked"
  /** Not delivered, for any other reason. */
  | "failed"
  /** The recipient marked it as spam. */
  | "complained";

interface MessageColumns {
  /** Begins with the time of queueing, so the primary key orders by age. */
  id: string;
  /** `email`, `sms`, `decoy`, or one name for each webhook endpoint and each hook. */
  lane: string;
  /** An address, or the origin of a webhook's URL. */
  recipient: string;
  /** A template type, a webhook's event, or a hook's place. */
  template: string;
  /** No foreign key: checking one would make a known address slower than an unknown one. */
  identity_id: string | null;
  attempts: number;
  created_at: number;
}

export interface CourierTables {
  outbox: MessageColumns & {
    sealed: string;
    /** Who holds the lease, which ends at `due_at`. */
    worker: string | null;
    due_at: number;
    expires_at: number;
  };
  messages: MessageColumns & {
    /** Null when the message was sent. */
    reason: AbandonReason | null;
    /** The answer to the attempt that succeeded. */
    reply: string | null;
    /** The rendered message, under `--dev` only. */
    content: string | null;
    settled_at: number;
  };
  failed_attempts: { message_id: string; number: number; reply: string; at: number };
  delivery_reports: { message_id: string; kind: ReportKind; provider: string; reply: string; at: number };
  /** Of reports that no message's id would show to be repeats. */
  seen_reports: { fingerprint: string; at: number };
  suppressions: { address: string; reason: string; created_at: number; expires_at: number };
  /** A relay or provider that took no mail when it was last tried, at `at`. */
  channel_faults: { lane: string; route: string; reply: string; since: number; at: number };
  /** `day` is the time at which a UTC day begins. */
  sms_days: { day: number; sent: number };
}
