import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { merged } from "../support/server.ts";

const byCode = { "ory.sh/kratos": { credentials: { code: { identifier: true, via: "email" } } } };

/** Its address signs in by password and by code. */
export const codeSchema = schemaWith({ email: merged(emailTrait, byCode) }, ["email"]);
