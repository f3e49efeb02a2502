import { type RawBuilder, type SqlBool, sql } from "kysely";
import { among } from "../store/batch.ts";
import { query, statement } from "../store/statement.ts";
import type { Db } from "../store/store.ts";
import type { AbandonReason } from "../store/tables/courier.ts";
import type { InboxContent } from "./inbox.ts";
import { type ChannelName, channelOf, DECOY_LANE } from "./lane-names.ts";
import { type LoggedReport, reportsOf } from "./report-log.ts";

export const MESSAGE_STATUSES = ["queued", "processing", "sent", "abandoned"] as const;
export type MessageStatus = (typeof MESSAGE_STATUSES)[number];

export interface LoggedAttempt {
  /** Counts from 1. */
  number: number;
  ok: boolean;
  reply: string;
  at: number;
}

export interface LoggedMessage {
  id: string;
  channel: ChannelName;
  recipient: string;
  template: string;
  identityId: string | undefined;
  status: MessageStatus;
  reason: AbandonReason | undefined;
  sendCount: number;
  /** Newest first. */
  attempts: LoggedAttempt[];
  /** What its provider said later. The first is its fate. */
  reports: LoggedReport[];
  /** Only for a message that was settled under `--dev`. */
  content: InboxContent | undefined;
  createdAt: number;
  updatedAt: number;
}

export interface MessageFilter {
  /** Mails and text messages, unless this says otherwise. */
  channel?: ChannelName;
  status?: MessageStatus;
  /** An address in its normal form. */
  recipient?: string;
  /** The id of the last message of the page before. */
  after?: string;
  limit: number;
}

type Condition = RawBuilder<SqlBool>;

interface Row {
  id: string;
  lane: string;
  recipient: string;
  template: string;
  identity_id: string | null;
  attempts: number;
  created_at: number;
  status: MessageStatus;
  reason: AbandonReason | null;
  reply: string | null;
  content: string | null;
  settled_at: number | null;
}

function ofChannel(channel: ChannelName | undefined): Condition {
  if (channel === undefined) return sql`lane in ('email', 'sms')`;
  return channel === "webhook" ? sql`lane like 'webhook:%'` : sql`lane = ${channel}`;
}

const STATUS: Record<MessageStatus, { waiting: Condition; settled: Condition }> = {
  queued: { waiting: sql`worker is null`, settled: sql`false` },
  processing: { waiting: sql`worker is not null`, settled: sql`false` },
  sent: { waiting: sql`false`, settled: sql`reason is null` },
  abandoned: { waiting: sql`false`, settled: sql`reason is not null` },
};

/** Newest first. */
export const failuresOf = statement((q, { json }: { json: string }, engine) =>
  q
    .selectFrom("failed_attempts")
    .selectAll()
    .where(among(engine, "message_id", json))
    .orderBy("number", "desc"),
);

/** Newest first, each with its attempts. */
export function listMessages(
  db: Db,
  { channel, status, recipient, after, limit }: MessageFilter,
): Promise<LoggedMessage[]> {
  const conditions = [ofChannel(channel)];
  if (recipient !== undefined) conditions.push(sql`recipient = ${recipient}`);
  if (after !== undefined) conditions.push(sql`id < ${after}`);
  return readMessages(db, sql.join(conditions, sql` and `).$castTo(), status, limit);
}

export async function findMessage(db: Db, id: string): Promise<LoggedMessage | undefined> {
  return (await readMessages(db, sql`id = ${id} and lane <> ${DECOY_LANE}`, undefined, 1))[0];
}

/** One statement reads both tables, so that a message which is moving from one to the other is seen exactly once. */
async function readMessages(db: Db, condition: Condition, status: MessageStatus | undefined, limit: number) {
  const { waiting, settled } = status ? STATUS[status] : { waiting: sql`true`, settled: sql`true` };
  const shared = sql`id, lane, recipient, template, identity_id, attempts, created_at`;
  const newest = sql`order by id desc limit ${limit}`;
  const text = sql<Row>`
    select * from (
      select ${shared}, case when reason is null then 'sent' else 'abandoned' end as status,
        reason, reply, content, settled_at
      from messages where ${condition} and ${settled} ${newest}
    ) as settled
    union all
    select *, null, null, null, null from (
      select ${shared}, case when worker is null then 'queued' else 'processing' end as status
      from outbox where ${condition} and ${waiting} ${newest}
    ) as waiting
    ${newest}`;
  const { rows } = await query(db, (q) => ({ compile: () => text.compile(q) }));
  const failures = new Map<string, LoggedAttempt[]>(rows.map(({ id }) => [id, []]));
  for (const { message_id, ...failure } of await failuresOf.all(db, { json: JSON.stringify([...failures.keys()]) })) {
    failures.get(message_id)?.push({ ...failure, ok: false });
  }
  const reports = await reportsOf(db, rows);
  return rows.map((row) => asMessage(row, failures.get(row.id) ?? [], reports.get(row.id) ?? []));
}

function asMessage(row: Row, failures: LoggedAttempt[], reports: LoggedReport[]): LoggedMessage {
  const { id, recipient, template, status } = row;
  const updatedAt = row.settled_at ?? failures[0]?.at ?? row.created_at;
  const success = { number: row.attempts, ok: true, reply: row.reply ?? "", at: updatedAt };
  return {
    id,
    channel: channelOf(row.lane),
    recipient,
    template,
    identityId: row.identity_id ?? undefined,
    status,
    reason: row.reason ?? undefined,
    sendCount: row.attempts,
    attempts: status === "sent" ? [success, ...failures] : failures,
    reports,
    content: row.content ? JSON.parse(row.content) : undefined,
    createdAt: row.created_at,
    updatedAt,
  };
}

export interface QueueState {
  depth: number;
  /** In milliseconds; 0 when nothing waits. */
  oldestAge: number;
}

const waitingByLane = statement((q) =>
  q
    .selectFrom("outbox")
    .select((row) => ["lane", row.fn.countAll<number>().as("depth"), row.fn.min("created_at").as("oldest")])
    .where("lane", "<>", DECOY_LANE)
    .groupBy("lane"),
);

export async function readQueue(db: Db, now: number): Promise<Record<ChannelName, QueueState>> {
  const empty = () => ({ depth: 0, oldestAge: 0 });
  const queue = { email: empty(), sms: empty(), webhook: empty() };
  for (const { lane, depth, oldest } of await waitingByLane.all(db, {})) {
    const state = queue[channelOf(lane)];
    state.depth += depth;
    state.oldestAge = Math.max(state.oldestAge, now - oldest);
  }
  return queue;
}
