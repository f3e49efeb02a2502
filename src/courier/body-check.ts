import type { Config } from "../config/config.ts";
import { createTexts } from "../texts/texts.ts";
import { createRequests } from "./channels/http.ts";
import { asSampleLetter } from "./channels/http-body.ts";
import { HTTP_SETTINGS } from "./channels/open.ts";
import { kinds, templateTypes } from "./templates/kinds.ts";
import { sampleMessage } from "./templates/samples.ts";
import { createVariables } from "./templates/variables.ts";

/** Tries the providers' Jsonnet bodies on every type of message. `all` says that one can send none. */
export function failingBodies(config: Config, traits: Record<string, unknown>) {
  const variablesOf = createVariables(config, createTexts("en"));
  const providers = [
    ["email", config.courier.email],
    ["sms", config.sms.provider],
  ] as const;
  return providers.flatMap(([via, provider]) => {
    if (provider?.kind !== "http" || !provider.jsonnet) return [];
    const setting = HTTP_SETTINGS[via];
    const requestFor = createRequests(config, provider, setting, Date.now);
    const types = templateTypes.filter((type) => via === "email" || kinds[type].sms);
    const failing = new Map<string, string[]>();
    for (const type of types) {
      const sample = sampleMessage(config, type, via, "en");
      const identity = sample.identity && { ...sample.identity, traits };
      try {
        requestFor(asSampleLetter(sample, () => variablesOf({ ...sample, identity })));
      } catch (error) {
        const { message } = error as Error;
        failing.set(message, [...(failing.get(message) ?? []), type]);
      }
    }
    const faults = [...failing].map(([message, failed]) => `${failed.join(", ")}: ${message}`);
    return { setting, faults, all: [...failing.values()].flat().length === types.length };
  });
}
