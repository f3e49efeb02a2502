import { expect } from "vitest";
import { httpClient } from "./client.ts";
import { csrfOf, PASSWORD } from "./people.ts";
import { merged, startTestServer } from "./server.ts";

export const F = "self-service/browser/flows";

/** A request's form. Settings has two, told apart by `method`. */
export const formOf = (request, method = "password") => request.form ?? request.methods[method].config;

export const fieldOf = (form, name) => form.fields.find((field) => field.name === name);

/** A form's own errors under "form", and each field's under its name. */
export const errorsOf = (form) =>
  Object.fromEntries(
    [{ name: "form", errors: form.errors }, ...(form.fields ?? [])]
      .filter(({ errors }) => errors)
      .map(({ name, errors }) => [name, errors.map(({ message }) => message).join(" ")]),
  );

const traitFields = (traits) =>
  Object.fromEntries(
    Object.entries(typeof traits === "string" ? { email: traits } : traits).map(([name, value]) => [
      `traits.${name}`,
      value,
    ]),
  );

/**
 * A browser on the v0.2 routes of `app`, which posts forms and follows no redirect by itself. Steps resolve to the
 * reply, and `start`, `fetchRequest` and `landedOn` to the request.
 */
export function v02Browser(app, headers = {}) {
  const client = httpClient(app.publicUrl, { headers: { accept: "text/html", ...headers } });
  const { request } = client;
  const self = {
    ...client,
    /** The start route's redirect. */
    begin: (kind, query = {}) =>
      request(`${F}/${kind === "verification" ? "verification/email" : kind}?${new URLSearchParams(query)}`),
    start: async (kind, query = {}) => self.landedOn(await self.begin(kind, query), kind),
    /** As a client-side UI asks ("public", with this browser's cookies), or a server-side one ("admin", with none). */
    fetch: (kind, id, port = "public") =>
      (port === "admin" ? app.admin : request)(`${F}/requests/${kind}?request=${id}`, {
        headers: { accept: "application/json" },
      }),
    async fetchRequest(kind, id, port = "public") {
      const reply = await self.fetch(kind, id, port);
      expect(reply.status, reply.text).toBe(200);
      return reply.body;
    },
    /** The request that a redirect to a UI names. */
    landedOn(reply, kind = "verification", port = "public") {
      expect(reply.status, reply.text).toBe(302);
      expect(reply.location.searchParams.has("request"), reply.location.href).toBe(true);
      return self.fetchRequest(kind, reply.location.searchParams.get("request"), port);
    },
    /** The error that a redirect to the error UI names. */
    async errorAt(reply) {
      expect(reply.location?.searchParams.has("error"), `${reply.status} ${reply.location} ${reply.text}`).toBe(true);
      const container = await request(`self-service/errors?error=${reply.location.searchParams.get("error")}`);
      expect(container.status, container.text).toBe(200);
      return container.body.errors[0];
    },
    /** Posts a request's form with its token. `method` picks the form, and `headers` go with the post. */
    submit(flow, fields, { method = "password", headers = {} } = {}) {
      const form = formOf(flow, method);
      return request(form.action, { form: { csrf_token: fieldOf(form, "csrf_token").value, ...fields }, headers });
    },
    signUp: async (traits, password = PASSWORD, query = {}) =>
      self.submit(await self.start("registration", query), { ...traitFields(traits), password }),
    signIn: async (identifier, password = PASSWORD, query = {}) =>
      self.submit(await self.start("login", query), { identifier, password }),
    signOut: () => request(`${F}/logout`),
    saveProfile: async (traits) =>
      self.submit(await self.start("settings"), traitFields(traits), { method: "profile" }),
    savePassword: async (password) => self.submit(await self.start("settings"), { password }),
    /** Starts a verification, and names the address. */
    ask: async (address) => self.submit(await self.start("verification"), { to_verify: address }),
    whoami: () => request("sessions/whoami"),
    /** Each address of the signed-in identity, and whether it is verified. Whoami has the shape of the config's dialect. */
    async addresses() {
      const reply = await self.whoami();
      expect(reply.status, reply.text).toBe(200);
      const { addresses, verifiable_addresses } = reply.body.identity;
      return Object.fromEntries((addresses ?? verifiable_addresses).map(({ value, verified }) => [value, verified]));
    },
    open: request,
    /** Opens a link's page and presses its button. */
    async press(link, fields = {}) {
      const page = await request(link);
      expect(page.status).toBe(200);
      const csrf_token = csrfOf(page) ?? "";
      return request(link, { form: { csrf_token, confirm: "1", ...fields } });
    },
  };
  return self;
}

/** The origin of the external UI that `startV02` configures. Nothing is ever requested from it. */
export const UI = "https://app.example.com";

/** A server on a v0.2 file that names an external UI, with `visitor()` for a new browser. Options are `startTestServer`'s. */
export async function startV02({ config = {}, ...options } = {}) {
  const external = {
    urls: {
      ...Object.fromEntries(
        ["login", "registration", "settings", "verify", "error"].map((page) => [`${page}_ui`, `${UI}/${page}`]),
      ),
      default_return_to: `${UI}/home`,
      whitelisted_return_to_urls: [`${UI}/app`],
    },
    selfservice: { verify: { return_to: `${UI}/verified` }, logout: { redirect_to: `${UI}/bye` } },
  };
  const app = await startTestServer({
    ...options,
    layout: "v0.2",
    config: (paths) => merged(external, typeof config === "function" ? config(paths) : config),
  });
  const visitor = (headers = {}) => v02Browser(app, headers);
  /** A browser that has signed up, and the link that was mailed for it. */
  async function member(address = "ann@example.com") {
    const browser = visitor();
    await browser.signUp(address);
    return { ...browser, link: (await app.mail.take()).link };
  }
  return Object.assign(app, { visitor, member });
}

/** Where a v0.2 redirect leads, without the query. */
export function pageOf(reply) {
  expect(reply.status, reply.text).toBe(302);
  return reply.location.origin + reply.location.pathname;
}
