import type { Via } from "../../address/address.ts";
import type { Config } from "../../config/config.ts";
import { codeLifetime, UNDO_LIFETIME } from "../../config/lifetimes.ts";
import type { Renderable, TemplateType } from "../message.ts";
import { kinds } from "./kinds.ts";

const id = "3f2b8c1e-7a4d-4e9b-9c5a-1d6e8f0a2b7c";
const token = "SampleTokenSampleTokenSampleToke";

/** A made-up message, for trying templates at start and for previews. */
export function sampleMessage(config: Config, type: TemplateType, via: Via, locale: string): Renderable {
  const kind = kinds[type];
  const flow = type.startsWith("verification") ? "verification" : "recovery";
  const requestUrl = `${config.public.baseUrl}self-service/${flow}`;
  const value = via === "email" ? "ann@example.com" : "+12025550143";
  const url = type === "address_taken" ? config.flows.login.uiUrl : `${requestUrl}?flow=${id}&token=${token}`;
  const linkLifetime = type === "address_changed" ? UNDO_LIFETIME : config.link.lifespan;
  const lifetime = kind.code ? codeLifetime(via, config.code.lifespan) : linkLifetime;
  const identity = {
    id,
    schema_id: config.identity.defaultSchemaId,
    state: "active",
    traits: { [via === "email" ? "email" : "phone"]: value },
  };
  return {
    to: { via, value },
    template: type,
    identity: kind.known ? identity : undefined,
    content: {
      locale,
      dialect: config.dialect,
      requestUrl,
      ...(kind.code && { code: "482916" }),
      ...(kind.links.length > 0 && { url, lifetime }),
    },
  };
}
