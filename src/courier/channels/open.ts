import type { Config } from "../../config/config.ts";
import type { Channel } from "./channel.ts";

/** The inbox reads the log, where every message is kept under `--dev`, so there is nothing left to do here. */
const inbox: Channel = {
  concurrency: 32,
  credentials: [],
  send: async () => ({ outcome: "sent", reply: "Kept in the development inbox" }),
  close() {},
};

export async function openEmailChannel(config: Config): Promise<Channel | undefined> {
  const { email, from } = config.courier;
  if (email.kind === "smtp") return (await import("./smtp.ts")).openSmtp(email, from);
  if (email.kind === "http") return (await import("./http.ts")).openHttp(config, email, "courier.http.request_config");
  return email.kind === "inbox" ? inbox : undefined;
}

export async function openSmsChannel(config: Config): Promise<Channel | undefined> {
  const { provider } = config.sms;
  if (!provider) return undefined;
  if (provider.kind === "inbox") return inbox;
  if (provider.kind === "twilio") return (await import("./twilio.ts")).openTwilio(provider);
  return (await import("./http.ts")).openHttp(config, provider, "countersign.sms.http (or courier.channels)");
}
