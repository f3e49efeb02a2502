import { DAY } from "../clock.ts";
import { statement } from "../store/statement.ts";
import type { Db, Store } from "../store/store.ts";

const take = statement((q, { day, cap }: { day: number; cap: number }) =>
  q
    .insertInto("sms_days")
    .values({ day, sent: 1 })
    .onConflict((conflict) =>
      conflict
        .column("day")
        .doUpdateSet((row) => ({ sent: row("sms_days.sent", "+", 1) }))
        .where("sms_days.sent", "<", cap),
    ),
);

const giveBack = statement((q, { day }: { day: number }) =>
  q
    .updateTable("sms_days")
    .set((row) => ({ sent: row("sent", "-", 1) }))
    .where("day", "=", day),
);

const sentOn = statement((q, { day }: { day: number }) =>
  q.selectFrom("sms_days").select("sent").where("day", "=", day),
);

export const dayOf = (time: number) => time - (time % DAY);

/** How much of the cap the day has used so far. */
export const smsCharged = async (db: Db, time: number): Promise<number> =>
  (await sentOn.first(db, { day: dayOf(time) }))?.sent ?? 0;

/** Commits before the provider is called, so that neither a crash nor another replica can take the day past its cap. */
export async function chargeSms(store: Store, time: number, cap: number): Promise<boolean> {
  return cap > 0 && (await store.write((tx) => take.run(tx, { day: dayOf(time), cap }))) > 0;
}

/** `time` is that of the charge. */
export async function refundSms(store: Store, time: number): Promise<void> {
  await store.write((tx) => giveBack.run(tx, { day: dayOf(time) }));
}
