import type { Webhook } from "../config/config.ts";
import { fingerprint } from "../keys/compare.ts";

export const DECOY_LANE = "decoy";

export const CHANNEL_NAMES = ["email", "sms", "webhook"] as const;
export type ChannelName = (typeof CHANNEL_NAMES)[number];

export const channelOf = (lane: string): ChannelName => (lane === "email" || lane === "sms" ? lane : "webhook");

/** Named by the URL, so that waiting events outlive a new secret or a reordered list, but never go to another URL. */
export function webhookLanes(webhooks: Webhook[]): { lane: string; webhook: Webhook }[] {
  return webhooks.map((webhook, index) => {
    const namesakes = webhooks.slice(0, index).filter(({ url }) => url === webhook.url).length;
    return { lane: `webhook:${fingerprint(`${namesakes} ${webhook.url}`).slice(0, 16)}`, webhook };
  });
}
