import { type LoggedMessage, listMessages } from "../courier/message-log.ts";
import { actionsOn, type LoggedAction } from "../identities/admin/actions.ts";
import type { Db } from "../store/store.ts";
import { type AddressEvent, eventsOf } from "./timeline-report.ts";

const NEWEST = 100;
/** Each costs four queries, and a schema may allow a long list of them. */
const MOST_ADDRESSES = 10;

/** What happened to one address, newest first. */
export interface AddressHistory {
  address: string;
  events: AddressEvent[];
  messages: LoggedMessage[];
}

export interface History {
  addresses: AddressHistory[];
  /** Newest first. */
  actions: LoggedAction[];
  /** Where there is more history than this: the time before which some of it is left out. */
  cutAt: number | undefined;
}

export async function historyOf(db: Db, identityId: string | undefined, values: string[]): Promise<History> {
  const addresses: AddressHistory[] = [];
  for (const address of values.slice(0, MOST_ADDRESSES)) {
    const events = await eventsOf(db, address, NEWEST);
    addresses.push({ address, events, messages: await listMessages(db, { recipient: address, limit: NEWEST }) });
  }
  const actions = await actionsOn(db, { identityId, addresses: values }, NEWEST);
  const ends = addresses.flatMap(({ events, messages }) => [events[NEWEST - 1]?.at, messages[NEWEST - 1]?.createdAt]);
  const cutAt = Math.max(actions[NEWEST - 1]?.at ?? 0, ...ends.map((time) => time ?? 0)) || undefined;
  return { addresses, actions, cutAt };
}
