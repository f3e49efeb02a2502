import * as z from "zod";
import { duration, MINUTE, oneOf, removable, resource } from "./values.ts";

const template = z.object({
  ttl: duration.default(MINUTE),
  jwks_url: resource,
  claims_mapper_url: resource.optional(),
  subject_source: oneOf("id", "external_id").default("id"),
});

export const tokenizer = removable({
  templates: z.record(z.string(), template).default({}).meta({ isRemovable: true }),
});
