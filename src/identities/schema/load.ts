import type { Config } from "../../config/config.ts";
import { SetupError } from "../../setup-error.ts";
import { compileSchema } from "./compile.ts";
import { linkSchema } from "./link.ts";
import { markKeyword } from "./mark.ts";
import type { IdentitySchema, Schemas } from "./schema.ts";

export async function loadSchemas(config: Config): Promise<Schemas> {
  const { schemas, defaultSchemaId } = config.identity;
  const all = await Promise.all(schemas.map(async ({ id, url }) => compileSchema(id, await linkSchema(url), config)));
  const find = (id: string) => all.find((schema) => schema.id === id);
  const byDefault = find(defaultSchemaId);
  if (!byDefault) {
    const known = all.map(({ id }) => `"${id}"`).join(", ") || "none";
    throw new SetupError(`identity.default_schema_id is "${defaultSchemaId}", but identity.schemas lists ${known}.`);
  }
  if (!config.dev && config.sms.provider?.kind !== "inbox")
    for (const schema of all) requireSmsSettings(schema, config);
  return { default: byDefault, all, find };
}

function requireSmsSettings({ id, verifies, recovers }: IdentitySchema, { sms }: Config): void {
  if (![...verifies, ...recovers].includes("sms")) return;
  const cause = `The identity schema "${id}" has a trait with "via": "sms"`;
  if (!sms.provider) {
    throw new SetupError(`${cause}, but no provider is set. Add countersign.sms.twilio or countersign.sms.http.`);
  }
  if (!sms.allowedCountries?.length) {
    throw new SetupError(
      `${cause}, and each SMS costs money. List the countries that your users are in, such as ` +
        "countersign.sms.allowed_countries: [US, DE].",
    );
  }
}

export function requireVerifiableTrait(schemas: Schemas): void {
  if (schemas.all.some(({ verifies }) => verifies.length > 0)) return;
  const name = schemas.default.fields.find(({ type, repeated }) => type === "email" && !repeated)?.path.at(-1);
  throw new SetupError(
    [
      `Verification is switched on, but the identity schema "${schemas.default.id}" has no trait to verify. Mark one:`,
      "",
      `  ${JSON.stringify(name ?? "email")}: {`,
      '    "type": "string",',
      '    "format": "email",',
      `    "${markKeyword}": { "verification": { "via": "email" } }`,
      "  }",
      "",
      "Or switch verification off, and remove the hooks and settings that need it.",
    ].join("\n"),
  );
}
