const contact = (via, format, title) => ({
  type: "string",
  format,
  title,
  "ory.sh/kratos": { credentials: { password: { identifier: true } }, verification: { via }, recovery: { via } },
});

export const emailTrait = contact("email", "email", "Email");
export const phoneTrait = contact("sms", "tel", "Phone");

/** A schema in today's form, with an optional name and locale beside the given traits. */
export function schemaWith(properties, required = []) {
  const extra = { name: { type: "string", title: "Name" }, locale: { type: "string", title: "Language" } };
  const traits = { type: "object", properties: { ...properties, ...extra }, required, additionalProperties: false };
  return { type: "object", properties: { traits } };
}

export const emailSchema = schemaWith({ email: emailTrait }, ["email"]);
export const emailAndPhoneSchema = schemaWith({ email: emailTrait, phone: phoneTrait });
