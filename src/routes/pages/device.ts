import type { Device } from "../../identities/sessions.ts";

export interface DeviceNames {
  browser: string | undefined;
  system: string | undefined;
}

const LONGEST_NAME = 40;

/** Resolves to the way to name a device by its User-Agent. The parser is loaded when someone first looks. */
export async function deviceNamer(): Promise<(device: Device) => DeviceNames> {
  const { default: bowser } = await import("bowser");
  return ({ userAgent }) => {
    const parsed = userAgent ? bowser.parse(userAgent) : undefined;
    // An app that the parser does not know names itself first, with its version after a slash.
    const browser = (parsed?.browser.name || userAgent)?.split("/")[0];
    return { browser: browser?.slice(0, LONGEST_NAME) || undefined, system: parsed?.os.name };
  };
}

/** Where the session began, as far as that is known. */
export const placeOf = ({ location, ipAddress }: Device): string => [location, ipAddress].filter(Boolean).join(" · ");
