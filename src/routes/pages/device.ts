import type { Device } from "../../identities/sessions.ts";

export type DeviceNamer = (device: Device) => { browser: string | undefined; system: string | undefined };

/** An app that the parser does not know names itself first. One word keeps a client from writing us a sentence. */
const FIRST_WORD = /^[a-z][\w.-]{0,39}/i;

/**
 * Resolves to the way to name a device by its User-Agent. The parser is loaded when someone first looks. No page shows
 * a device's location, which any client can claim by a header.
 */
export async function deviceNamer(): Promise<DeviceNamer> {
  const { default: bowser } = await import("bowser");
  return ({ userAgent }) => {
    const parsed = userAgent ? bowser.parse(userAgent) : undefined;
    const known = Object.values(bowser.BROWSER_MAP).find((name) => name === parsed?.browser.name);
    return { browser: known ?? userAgent?.match(FIRST_WORD)?.[0], system: parsed?.os.name };
  };
}
