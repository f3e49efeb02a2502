import type { Via } from "../../address/address.ts";
import type { Clock } from "../../clock.ts";
import type { Config, CourierConfig, SmsConfig } from "../../config/config.ts";
import type { Channel } from "./channel.ts";

type Settings = Exclude<CourierConfig["email"] | SmsConfig["provider"], { kind: "none" } | undefined>;

/** The inbox reads the log, where every message is kept under `--dev`, so there is nothing left to do here. */
const inbox: Channel = {
  concurrency: 32,
  credentials: () => [],
  send: async () => ({ outcome: "sent", reply: "Kept in the development inbox" }),
  close() {},
};

export const HTTP_SETTINGS: Record<Via, string> = {
  email: "courier.http.request_config",
  sms: "countersign.sms.http (or courier.channels)",
};

function placeOf(settings: Settings): string {
  if (settings.kind === "smtp") return `${settings.host}:${settings.port}`;
  return settings.kind === "http" ? new URL(settings.url).host : settings.kind === "twilio" ? "Twilio" : "inbox";
}

/** In the order in which they are tried, each under the name that the operator is shown. */
function configured({ courier, sms }: Config, via: Via): { name: string; settings: Settings }[] {
  const all = via === "email" ? [courier.email, ...courier.fallbacks] : [sms.provider];
  const real = all.flatMap((settings) => (!settings || settings.kind === "none" ? [] : settings));
  const places = real.map(placeOf);
  return real.map((settings, index) => {
    const place = placeOf(settings);
    return { name: places.indexOf(place) < index ? `${place} #${index + 1}` : place, settings };
  });
}

export function carrierNames(config: Config): Record<Via, string[]> {
  const names = (via: Via) => configured(config, via).map(({ name }) => name);
  return { email: names("email"), sms: names("sms") };
}

export function openChannels(config: Config, via: Via, now: Clock): Promise<{ name: string; channel: Channel }[]> {
  async function open(settings: Settings): Promise<Channel> {
    if (settings.kind === "smtp") return (await import("./smtp.ts")).openSmtp(config, settings, now);
    if (settings.kind === "http")
      return (await import("./http.ts")).openHttp(config, settings, HTTP_SETTINGS[via], now);
    return settings.kind === "twilio" ? (await import("./twilio.ts")).openTwilio(config, settings) : inbox;
  }
  return Promise.all(
    configured(config, via).map(async ({ name, settings }) => ({ name, channel: await open(settings) })),
  );
}
