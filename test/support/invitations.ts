import { expect } from "vitest";
import { codeEmail, codePhone, startCodes } from "./codes.ts";
import { schemaWith } from "./identity-schemas.ts";
import { PASSWORD } from "./people.ts";

export const ANN = "ann@example.com";
export const BOB = "bob@example.com";

export const staffSchema = (required, more = {}) =>
  schemaWith(
    { email: codeEmail, phone: codePhone, role: { type: "string", enum: ["staff", "owner"] }, ...more },
    required,
  );

/** Adds the admin's and the invitee's steps to a server. */
export function withInvitations(app) {
  const tryInvite = (json) => app.admin("admin/invitations", { json });
  return Object.assign(app, {
    tryInvite,
    /** Resolves to the invitation, with the link from its message. */
    async invite(who, more = {}) {
      const reply = await tryInvite({ ...(typeof who === "string" ? { traits: { email: who } } : who), ...more });
      expect(reply.status, reply.text).toBe(201);
      const { to, via, link } = reply.body;
      return { ...reply.body, link: link ?? (await (via === "sms" ? app.sms : app.mail).take(to)).link };
    },
    resend: ({ id }, json = {}) => app.admin(`admin/invitations/${id}/resend`, { json }),
    withdraw: ({ id }) => app.admin(`admin/invitations/${id}`, { method: "DELETE" }),
    statusOf: async ({ id }) => (await app.admin(`admin/invitations/${id}`)).body.status,
    identityOf: async ({ identity_id }) => (await app.admin(`admin/identities/${identity_id}`)).body,
    change: ({ identity_id }, path, value) =>
      app.admin(`admin/identities/${identity_id}`, { method: "PATCH", json: [{ op: "add", path, value }] }),
    /** An identity that no invitation has made. */
    async existing(traits, more = {}) {
      const reply = await app.admin("admin/identities", { json: { traits, ...more } });
      expect(reply.status, reply.text).toBe(201);
      return { identity_id: reply.body.id };
    },
    async accept({ link }, fields = {}, person = app.browser()) {
      return Object.assign(person, { reply: await person.press(link, { password: PASSWORD, ...fields }) });
    },
    isDead: async ({ link }) => (await app.browser().open(link)).text.includes("This link no longer works"),
  });
}

export const startInviting = async (options = {}) => withInvitations(await startCodes(options));

export const inputsOf = (page) =>
  [...page.text.matchAll(/<(?:input|select)[^>]* name="((?:traits\.|password)[^"]*)"/g)].map(([, name]) => name);
