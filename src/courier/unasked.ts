import { sql } from "kysely";
import type { Via } from "../address/address.ts";
import { DAY } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { among } from "../store/batch.ts";
import { statement } from "../store/statement.ts";
import type { Db } from "../store/store.ts";
import type { TemplateType } from "./message.ts";
import { failuresOf } from "./message-log.ts";
import { isDeadEnd } from "./replies.ts";
import { reportsOf } from "./report-log.ts";
import { dayOf, smsCharged } from "./sms-cap.ts";

// For messages that nobody is waiting for: whether there is room for one, and what became of it.

/** A lane sends in order, so this is the most that a code has to wait behind. */
const MOST_AHEAD = 20;
const SHARE_OF_SMS_CAP = 0.5;

const untried = statement((q, p: { lane: string }) =>
  q.selectFrom("outbox").select("id").where("lane", "=", p.lane).where("attempts", "=", 0).limit(sql.lit(MOST_AHEAD)),
);

export type Room = { is: "free" } | { is: "busy" } | { is: "used_up"; until: number };

export async function roomIn(db: Db, { sms }: Config, lane: Via, now: number): Promise<Room> {
  const left = lane === "sms" ? Math.floor(sms.dailyCap * SHARE_OF_SMS_CAP) - (await smsCharged(db, now)) : Infinity;
  if (left <= 0) return { is: "used_up", until: dayOf(now) + DAY };
  return { is: (await untried.all(db, { lane })).length < Math.min(left, MOST_AHEAD) ? "free" : "busy" };
}

const logged = statement((q, p: { json: string; template: string }, engine) =>
  q
    .selectFrom("messages")
    .select(["id", "identity_id", "reason", "created_at", "settled_at"])
    .where(among(engine, "identity_id", p.json))
    .where("template", "=", p.template)
    .orderBy("id"),
);

export interface Fate {
  queuedAt: number;
  /** When it went out, if it did and nothing is known to have stopped it, but for an address that takes no mail. */
  sentAt: number | undefined;
}

/** By identity, of the newest such message in the log. */
export async function fatesOf(db: Db, identityIds: string[], template: TemplateType): Promise<Map<string, Fate>> {
  if (identityIds.length === 0) return new Map();
  const messages = await logged.all(db, { json: JSON.stringify(identityIds), template });
  const reports = await reportsOf(db, messages);
  const refused = messages.filter(({ reason }) => reason === "refused").map(({ id }) => id);
  const refusals = refused.length > 0 ? await failuresOf.all(db, { json: JSON.stringify(refused) }) : [];
  return new Map(
    messages.map(({ id, identity_id, reason, created_at, settled_at }) => {
      const told = reports.get(id)?.[0];
      const failed = reason ? reason !== "bounced" : told?.kind === "blocked" || told?.kind === "failed";
      const reply = reason ? refusals.find(({ message_id }) => message_id === id)?.reply : told?.reply;
      const stopped = failed && !isDeadEnd(reply ?? "");
      return [identity_id as string, { queuedAt: created_at, sentAt: stopped ? undefined : settled_at }];
    }),
  );
}
