import type { Via } from "../address/address.ts";
import { query } from "../store/statement.ts";
import type { Db } from "../store/store.ts";
import type { RenderedEmail, TemplateType } from "./message.ts";

/** A text message has only `text`; its subject and HTML are empty. */
export interface InboxContent extends RenderedEmail {
  code: string | undefined;
  url: string | undefined;
}

export interface InboxMessage extends InboxContent {
  id: string;
  via: Via;
  to: string;
  template: TemplateType;
  createdAt: number;
}

/** What was sent under `--dev`, by any channel, newest first. `to` is an address in its normal form. */
export async function readInbox(db: Db, { to, limit }: { to?: string; limit: number }): Promise<InboxMessage[]> {
  const { rows } = await query(db, (q) =>
    q
      .selectFrom("messages")
      .select(["id", "lane as via", "recipient as to", "template", "created_at as createdAt", "content"])
      .where("content", "is not", null)
      .where("reason", "is", null)
      .$if(to !== undefined, (select) => select.where("recipient", "=", to as string))
      .orderBy("id", "desc")
      .limit(limit),
  );
  return rows.map(({ content, ...message }) => ({ ...message, ...JSON.parse(content as string) }));
}
