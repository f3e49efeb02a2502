import { isBeforeFlow, onlyReports, type WebHook } from "../config/calls.ts";
import type { Webhook } from "../config/config.ts";
import { fingerprint } from "../keys/compare.ts";

export const DECOY_LANE = "decoy";

export const CHANNEL_NAMES = ["email", "sms", "webhook"] as const;
export type ChannelName = (typeof CHANNEL_NAMES)[number];

export const channelOf = (lane: string): ChannelName => (lane === "email" || lane === "sms" ? lane : "webhook");

/** Namesakes are told apart by their order. */
function lanesNamed<Item>(items: Item[], nameOf: (item: Item) => string): [lane: string, Item][] {
  return items.map((item, index) => {
    const namesakes = items.slice(0, index).filter((other) => nameOf(other) === nameOf(item)).length;
    return [`webhook:${fingerprint(`${namesakes} ${nameOf(item)}`).slice(0, 16)}`, item];
  });
}

/** Named by the URL, so that waiting events outlive a new secret or a reordered list, but never go to another URL. */
export const webhookLanes = (webhooks: Webhook[]) => lanesNamed(webhooks, ({ url }) => url);

/** For the hooks whose calls are kept. Those of a hook with an id follow it to a new URL or another list of its flow. */
export const hookLanes = (hooks: WebHook[]) =>
  lanesNamed(
    hooks.filter((hook) => (isBeforeFlow(hook) ? hook.answer === "ignored" : onlyReports(hook))),
    ({ place, id, url }) => (id ? `${place.split(".", 2).join(".")} ${id}` : `${place} ${url}`),
  );
