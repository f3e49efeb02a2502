import type { Via } from "../address/address.ts";
import { smsRefusal } from "../address/sms-reach.ts";
import type { Clock } from "../clock.ts";
import type { Config } from "../config/config.ts";
import type { Keys } from "../keys/keys.ts";
import type { Log } from "../monitor/log.ts";
import type { Store } from "../store/store.ts";
import { openApp } from "./channels/app.ts";
import type { Channel, Letter } from "./channels/channel.ts";
import { openChannels } from "./channels/open.ts";
import { openWebhook } from "./channels/webhook.ts";
import type { InboxContent } from "./inbox.ts";
import type { Carrier } from "./lane.ts";
import { DECOY_LANE, hookLanes, webhookLanes } from "./lane-names.ts";
import type { Claimed } from "./leases.ts";
import type { MessageContent, Renderable, Templates, TemplateType } from "./message.ts";
import { scrubReply } from "./scrub.ts";
import type { Verdict } from "./settle.ts";
import { chargeSms, refundSms } from "./sms-cap.ts";

export interface CarrierNeeds {
  config: Config;
  store: Store;
  keys: Keys;
  now: Clock;
  log: Log;
  templates: Templates;
  /** Used for a message on which one of the operator's templates throws. */
  fallbackTemplates: Templates;
  identityJson(id: string): Promise<Record<string, unknown> | undefined>;
}

const DECOYS_AT_ONCE = 64;
const UNREADABLE =
  'No secret opens this message. Put back the one that was removed from "secrets", behind the new one.';

/** By lane, which there is one of for each way out: email, SMS, every webhook and hook, and the decoys, which go nowhere. */
export async function openCarriers(needs: CarrierNeeds): Promise<Map<string, Carrier[]>> {
  const { config, now } = needs;
  const lanes = new Map<string, Carrier[]>();
  for (const [via, carry] of [
    ["email", carryMail],
    ["sms", carrySms],
  ] as const) {
    const carriers = (await openChannels(config, via, now)).map(({ name, channel }) =>
      carrier<MessageContent>(needs, name, channel, (message, content) => carry(needs, channel, message, content)),
    );
    const none = carrier(needs, "none", undefined, async () => ({ reason: "no_provider" }));
    lanes.set(via, carriers.length > 0 ? carriers : [none]);
  }
  for (const [lane, webhook] of webhookLanes(config.webhooks)) {
    const endpoint = await openWebhook(webhook, now);
    lanes.set(lane, [
      carrier(needs, lane, endpoint, async ({ id }, event) => ({ attempt: await endpoint.send({ id, event }) })),
    ]);
  }
  for (const [lane, hook] of hookLanes(config.calls.webHooks)) {
    const app = await openApp(config.calls, hook);
    lanes.set(lane, [carrier(needs, lane, app, ({ id }, context) => app.call({ triggerId: id, context }))]);
  }
  return lanes.set(DECOY_LANE, [
    { name: DECOY_LANE, concurrency: DECOYS_AT_ONCE, carry: async () => ({}), close() {} },
  ]);
}

/** Applies the rules that every lane shares, and then `deliver`. */
function carrier<Content>(
  { keys, now, log }: CarrierNeeds,
  name: string,
  channel: Pick<Channel, "concurrency" | "check" | "close"> | undefined,
  deliver: (message: Claimed, content: Content) => Promise<Verdict>,
): Carrier {
  return {
    name,
    concurrency: channel?.concurrency ?? 1,
    check: channel?.check,
    close: () => channel?.close(),
    async carry(message) {
      if (message.expires_at <= now()) return { reason: "expired" };
      if (message.suppression !== null) return { reason: "suppressed" };
      try {
        const content = keys.open<Content>("message", message.sealed);
        if (content === undefined) return { attempt: { outcome: "deferred", reply: UNREADABLE } };
        return await deliver(message, content);
      } catch (error) {
        log.error({ id: message.id, err: error }, "message could not be prepared");
        return {
          attempt: { outcome: "deferred", reply: "The message could not be prepared. The server's log says why." },
        };
      }
    },
  };
}

async function carryMail(
  needs: CarrierNeeds,
  channel: Channel,
  message: Claimed,
  content: MessageContent,
): Promise<Verdict> {
  return post(needs.config, channel, await write(needs, "email", message, content), content);
}

async function carrySms(
  needs: CarrierNeeds,
  channel: Channel,
  message: Claimed,
  content: MessageContent,
): Promise<Verdict> {
  const { config, store, log } = needs;
  const refusal = smsRefusal(message.recipient, config.sms.allowedCountries);
  if (refusal) return { reason: refusal };
  const letter = await write(needs, "sms", message, content);
  const time = needs.now();
  if (!(await chargeSms(store, time, config.sms.dailyCap))) return { reason: "daily_cap" };
  const verdict = await post(config, channel, letter, content);
  if (verdict.attempt?.outcome !== "sent" && !verdict.attempt?.mayHaveArrived) {
    await refundSms(store, time).catch((error) =>
      log.warn({ err: error }, "an unsent SMS counts against the daily cap"),
    );
  }
  return verdict;
}

async function write(needs: CarrierNeeds, via: Via, message: Claimed, content: MessageContent): Promise<Letter> {
  const { id, identity_id, recipient, created_at } = message;
  const template = message.template as TemplateType;
  const identity = content.identity ?? (identity_id ? await needs.identityJson(identity_id) : undefined);
  const renderable: Renderable = { to: { via, value: recipient }, template, content, identity };
  const render = (templates: Templates): Letter => ({
    id,
    to: renderable.to,
    template,
    createdAt: created_at,
    variables: () => templates.variables(renderable),
    ...(via === "email" ? templates.email(renderable) : { subject: "", text: templates.sms(renderable), html: "" }),
  });
  try {
    return render(needs.templates);
  } catch (error) {
    const reason = scrubReply((error as Error).message, { to: recipient, ...content });
    needs.log.error({ id, template, reason }, "template failed, so the built-in one was used");
    return render(needs.fallbackTemplates);
  }
}

async function post(config: Config, channel: Channel, letter: Letter, { code, url }: MessageContent): Promise<Verdict> {
  const { subject, text, html } = letter;
  const attempt = await channel.send(letter);
  const secrets = { to: letter.to.value, code, url, text: `${subject}\n${text}`, credentials: channel.credentials() };
  return {
    attempt: { ...attempt, reply: scrubReply(attempt.reply, secrets) },
    content: config.dev ? JSON.stringify({ subject, text, html, code, url } satisfies InboxContent) : undefined,
  };
}
