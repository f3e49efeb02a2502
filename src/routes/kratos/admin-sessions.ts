import { unknownIdentity } from "../../flows/admin/answer.ts";
import { deleteSessions, endSession, prolongSession } from "../../flows/sessions.ts";
import { adminRefusal, idInPath } from "../../http/admin-refusal.ts";
import {
  type Exchange,
  json,
  newRoutes,
  noContent,
  parameter,
  type Routes,
  type Services,
  setHeader,
} from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { tokenPage } from "../../http/token-page.ts";
import { findIdentities } from "../../identities/admin/list.ts";
import { countSessions, listSessions } from "../../identities/admin/sessions.ts";
import { findIdentity } from "../../identities/find.ts";
import { findSession, isLive, type Session } from "../../identities/sessions.ts";
import { offsetPage } from "./offset-page.ts";
import { listed } from "./paging.ts";
import { sessionJson } from "./session-json.ts";

const LARGEST_PAGE = 1000;
const EXPANDABLE = ["identity", "devices"];

const unknownSession = () => fail(404, "No session has this id.");

const withId = (handle: (c: Exchange, id: string) => Promise<Response>) => (c: Exchange) => {
  const id = idInPath(c);
  return id ? handle(c, id) : fail(400, "The id in the URL must be a UUID.");
};

export function adminSessionRoutes(services: Services): Routes {
  return newRoutes()
    .get("/admin/sessions", (c) => list(c, services))
    .get(
      "/admin/sessions/:id",
      withId((c, id) => show(c, services, id)),
    )
    .delete(
      "/admin/sessions/:id",
      withId(async (_, id) => ((await endSession(services, id)) ? noContent() : unknownSession())),
    )
    .patch(
      "/admin/sessions/:id/extend",
      withId((_, id) => extend(services, id)),
    )
    .get(
      "/admin/identities/:id/sessions",
      withId((c, id) => listOfIdentity(c, services, id)),
    )
    .delete(
      "/admin/identities/:id/sessions",
      withId(async (_, id) =>
        (await deleteSessions(services, id)) > 0 ? noContent() : fail(404, "No identity with this id has any session."),
      ),
    );
}

async function expanded(services: Services, sessions: Session[], expand: string[]) {
  const ids = expand.includes("identity") ? sessions.map(({ identityId }) => identityId) : [];
  const identities = new Map((await findIdentities(services.store.read, ids)).map((one) => [one.id, one]));
  return sessions.map((session) => {
    const shown = sessionJson(services, session, identities.get(session.identityId));
    return { ...shown, devices: expand.includes("devices") ? shown.devices : undefined };
  });
}

function expandAsked(c: Exchange): string[] | Response {
  const expand = listed(c, "expand").map((name) => name.toLowerCase());
  return expand.every((name) => EXPANDABLE.includes(name)) ? expand : fail(400, "expand must be identity or devices.");
}

function liveAsked(c: Exchange): boolean | undefined | Response {
  const active = parameter(c, "active");
  if (active === undefined) return undefined;
  return /^(?:true|false)$/i.test(active)
    ? active.toLowerCase() === "true"
    : fail(400, "active must be true or false.");
}

async function show(c: Exchange, services: Services, id: string): Promise<Response> {
  const expand = expandAsked(c);
  if (expand instanceof Response) return expand;
  const session = await findSession(services.store.read, id);
  return session ? json((await expanded(services, [session], expand))[0]) : unknownSession();
}

function list(c: Exchange, services: Services): Response | Promise<Response> {
  const expand = expandAsked(c);
  if (expand instanceof Response) return expand;
  const live = liveAsked(c);
  if (live instanceof Response) return live;
  return tokenPage(c, {
    defaultSize: 250,
    largestSize: LARGEST_PAGE,
    read({ after: key, limit }) {
      const [, createdAt, id] = /^(\d{1,15}) ([0-9a-f-]{36})$/.exec(key ?? "") ?? [];
      if (key !== undefined && !id) return undefined;
      const after = id ? { createdAt: Number(createdAt), id } : undefined;
      return listSessions(services.store.read, { now: services.now(), live }, { limit, after }).then(async (found) => {
        const shown = await expanded(services, found, expand);
        return found.map((session, index) => ({ session, shown: shown[index] }));
      });
    },
    keyOf: ({ session }) => `${session.createdAt} ${session.id}`,
    toJson: ({ shown }) => shown,
  });
}

async function listOfIdentity(c: Exchange, services: Services, identityId: string): Promise<Response> {
  const { store, now } = services;
  const live = liveAsked(c);
  if (live instanceof Response) return live;
  if (!(await findIdentity(store.read, identityId))) return adminRefusal(unknownIdentity);
  const filter = { now: now(), live, identityId };
  return offsetPage(c, async (page) => {
    setHeader(c, "x-total-count", String(await countSessions(store.read, filter)));
    return expanded(services, await listSessions(store.read, filter, page), EXPANDABLE);
  });
}

async function extend(services: Services, id: string): Promise<Response> {
  const { config, now } = services;
  const session = await prolongSession(services, id);
  if (!session) return unknownSession();
  if (!isLive(session, now())) return fail(404, "This session has ended, and cannot be extended.");
  return config.features.fasterSessionExtend ? noContent() : json((await expanded(services, [session], EXPANDABLE))[0]);
}
