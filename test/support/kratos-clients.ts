import { expect } from "vitest";
import { nodeOf } from "./people.ts";

export const MINUTE = 60_000;
export const CLIENTS = ["browser", "single-page app", "native app"];

/** Config for one flow, or several, below `selfservice.flows`. */
export const withFlows = (flows, more = {}) => ({ config: { selfservice: { flows }, ...more } });

/** Each node as `group/name:type=value* [label]`, where the star means required. The CSRF node is `csrf`. */
export function layoutOf(flow) {
  return flow.ui.nodes.map(({ type, group, attributes, meta }) => {
    if (attributes.name === "csrf_token") return "csrf";
    const value = attributes.value === undefined ? "" : `=${attributes.value}`;
    const label = meta.label ? ` [${meta.label.id}]` : "";
    const name = `${attributes.name ?? attributes.id}:${attributes.type ?? type}`;
    return `${group}/${name}${value}${attributes.required ? "*" : ""}${label}`;
  });
}

/** The ids of a flow's messages by where they stand: `form`, or the name of a node. */
export function messagesOf(flow) {
  const places = [
    ["form", flow.ui.messages ?? []],
    ...flow.ui.nodes.map((node) => [node.attributes.name, node.messages]),
  ];
  return Object.fromEntries(
    places
      .filter(([, messages]) => messages.length > 0)
      .map(([place, messages]) => [place, messages.map(({ id }) => id)]),
  );
}

export async function isVerified(app, address) {
  const { body } = await app.admin(`admin/identities?credentials_identifier=${encodeURIComponent(address)}`);
  return body[0].verifiable_addresses.find(({ value }) => value === address).verified;
}

/** An account whose sign-up mail has been read and put aside. Resolves to the native app that is signed in to it. */
export async function account(app, traits = "ann@example.com") {
  const owner = app.native();
  expect((await owner.signUp(traits)).status).toBe(200);
  await app.mail.all();
  return owner;
}

/**
 * A person with one of the three `CLIENTS`. A browser posts forms and is redirected, and its UI fetches the flows; the
 * apps speak JSON. Each step checks the answer that this kind of client must get, and resolves to what it then shows.
 */
export function clientOf(app, kind) {
  const person = kind === "native app" ? app.native() : app.browser();
  const redirected = kind === "browser";
  const get = redirected ? person.open : person.request;
  const kindOf = (flow) => new URL(flow.ui.action).pathname.split("/").at(-1);
  const toUi = (reply, flowKind, status = 303) => {
    expect([reply.status, reply.location?.pathname], reply.text).toEqual([status, `/ui/${flowKind}`]);
    return person.landedOn(reply, flowKind);
  };
  const self = {
    ...person,
    redirected,
    type: kind === "native app" ? "api" : "browser",
    get,
    init: (flowKind, query = {}) => get(`self-service/${flowKind}/${self.type}?${new URLSearchParams(query)}`),
    begin: async (flowKind, query = {}) =>
      redirected ? toUi(await self.init(flowKind, query), flowKind) : person.start(flowKind, query),
    post(flow, fields) {
      if (!redirected) return person.submit(flow, fields);
      return person.open(flow.ui.action, {
        form: { csrf_token: nodeOf(flow, "csrf_token").attributes.value, ...fields },
      });
    },
    /** A submission after which the same flow is shown. `status` is an app's, and `redirect` a browser's. */
    async step(flow, fields, status = 200, redirect = 303) {
      const reply = await self.post(flow, fields);
      if (!redirected) expect(reply.status, reply.text).toBe(status);
      const shown = redirected ? await toUi(reply, kindOf(flow), redirect) : reply.body;
      expect(shown.id).toBe(flow.id);
      return shown;
    },
    /** A submission that leads to a new flow. An app learns of it by a 410 with `errorId`, or else by a redirect. */
    async replacement(flow, fields, errorId = undefined) {
      const reply = await self.post(flow, fields);
      if (redirected) return toUi(reply, kindOf(flow));
      if (errorId) expect([reply.status, reply.body.error.id]).toEqual([410, errorId]);
      else expect([reply.status, reply.location.pathname]).toEqual([303, `/self-service/${kindOf(flow)}/flows`]);
      return person.fetchFlow(kindOf(flow), reply.body?.use_flow_id ?? reply.location.searchParams.get("id"));
    },
    /** The error that a reply carries, or that the error page it leads to would fetch. */
    async errorOf(reply) {
      if (!redirected) {
        expect(reply.body.error?.code, reply.text).toBe(reply.status);
        return reply.body.error;
      }
      expect([reply.status, reply.location?.pathname], reply.text).toEqual([303, "/ui/error"]);
      return (await person.request(`self-service/errors${reply.location.search}`)).body.error;
    },
  };
  return self;
}
