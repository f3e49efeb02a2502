import { expect } from "vitest";
import { httpClient } from "./client.ts";

export const PASSWORD = "tidal-marble-orchard-51";

export const nodeOf = (flow, name) =>
  flow.ui.nodes.find((node) => node.attributes.name === name || node.attributes.id === name);

/** The ids of a flow's messages, those of its nodes included. */
export const messageIds = (flow) =>
  [...(flow.ui.messages ?? []), ...flow.ui.nodes.flatMap((node) => node.messages)].map(({ id }) => id);

/** The CSRF token in a page's form. */
export const csrfOf = (page) => page.text.match(/name="csrf_token" value="([^"]*)"/)?.[1];

/** A wrong code of six digits. */
export const otherThan = (code) => (code === "000000" ? "000001" : "000000");

const traitsOf = (traits) => (typeof traits === "string" ? { email: traits } : traits);

/**
 * Someone who uses today's API as JSON: in a browser with cookies (`type` "browser"), or in a native app with a session
 * token ("api"). Steps resolve to the reply, and `start`, `fetchFlow` and `ask` to the flow.
 */
export function person(publicUrl, type, headers = {}) {
  const client = httpClient(publicUrl, {
    cookies: type === "browser",
    headers: { accept: "application/json", ...headers },
  });
  const { request } = client;
  const okay = (reply) => {
    expect(reply.status, reply.text).toBe(200);
    return reply.body;
  };
  const self = {
    ...client,
    start: async (kind, query = {}) =>
      okay(await request(`self-service/${kind}/${type}?${new URLSearchParams(query)}`)),
    fetchFlow: async (kind, id) => okay(await request(`self-service/${kind}/flows?id=${id}`)),
    async submit(flow, fields) {
      const reply = await request(flow.ui.action, {
        json: { csrf_token: nodeOf(flow, "csrf_token")?.attributes.value, ...fields },
      });
      const token =
        reply.body?.session_token ??
        reply.body?.continue_with?.find((item) => item.ory_session_token)?.ory_session_token;
      if (token) client.headers["x-session-token"] = token;
      return reply;
    },
    signUp: async (traits, password = PASSWORD, query = {}) =>
      self.submit(await self.start("registration", query), { method: "password", traits: traitsOf(traits), password }),
    signIn: async (identifier, password = PASSWORD, query = {}) =>
      self.submit(await self.start("login", query), { method: "password", identifier, password }),
    saveProfile: async (traits) =>
      self.submit(await self.start("settings"), { method: "profile", traits: traitsOf(traits) }),
    savePassword: async (password) => self.submit(await self.start("settings"), { method: "password", password }),
    /** Starts a verification or a recovery, and names the address. */
    async ask(kind, email, query = {}) {
      const flow = await self.start(kind, query);
      return okay(await self.submit(flow, { method: flow.active, email }));
    },
    enterCode: (flow, code) => self.submit(flow, { method: "code", code }),
    /** The verification flows that a reply leads to. */
    nextFlows(reply) {
      const items = (reply.body.continue_with ?? reply.body.error.details.continue_with).filter(
        ({ action }) => action === "show_verification_ui",
      );
      return Promise.all(items.map(({ flow }) => self.fetchFlow("verification", flow.id)));
    },
    whoami: () => request("sessions/whoami"),
    /** Each address of the signed-in identity, and whether it is verified. */
    async addresses() {
      const { identity } = okay(await self.whoami());
      return Object.fromEntries(identity.verifiable_addresses.map(({ value, verified }) => [value, verified]));
    },
    /** Opens a URL as a browser's window does. */
    open: (url, options = {}) => request(url, { ...options, headers: { accept: "text/html", ...options.headers } }),
    /** Opens a link's page and presses its button. */
    async press(link, fields = {}) {
      const page = await self.open(link);
      expect(page.status).toBe(200);
      const csrf_token = csrfOf(page) ?? "";
      return self.open(link, { form: { csrf_token, confirm: "1", ...fields } });
    },
    /** The flow that a redirect to a UI names. */
    landedOn: (reply, kind = "verification") => self.fetchFlow(kind, reply.location.searchParams.get("flow")),
  };
  return self;
}
