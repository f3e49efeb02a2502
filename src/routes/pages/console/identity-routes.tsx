import { historyOf } from "../../../flows/admin/history.ts";
import { historyOfIdentity, reportOnIdentity } from "../../../flows/admin/identity-report.ts";
import { idInPath } from "../../../http/admin-refusal.ts";
import { type Exchange, newRoutes, parameter, type Routes, type Services } from "../../../http/context.ts";
import { browse, type Search } from "../../../identities/admin/browse.ts";
import { countIdentities } from "../../../identities/admin/list.ts";
import { findIdentity } from "../../../identities/find.ts";
import type { Identity } from "../../../identities/identity.ts";
import { deviceNamer } from "../device.ts";
import { createPage, editPage } from "./details-routes.tsx";
import { framed } from "./frame.tsx";
import { IdentityPage } from "./identity-page.tsx";
import { linksFrom } from "./links.ts";
import { ListPage, MOST_COUNTED } from "./list-page.tsx";
import { questionPage } from "./question-page.tsx";
import { QUESTIONS } from "./questions.ts";
import { resultAsked } from "./results.ts";
import { Timeline } from "./timeline.tsx";
import { bareAddress, LONGEST_SEARCH, nameOf } from "./words.ts";

const FORM = ["GET", "POST"];

export function identityRoutes(services: Services): Routes {
  const withIdentity = (use: (c: Exchange, identity: Identity) => Promise<Response>) => async (c: Exchange) => {
    const id = idInPath(c);
    const identity = id && (await findIdentity(services.store.read, id));
    return identity ? use(c, identity) : unknown(c, services, id);
  };
  const routes = newRoutes()
    .get("/console/identities", (c) => list(c, services))
    .on(FORM, "/console/identities/new", (c) => createPage(c, services))
    .get(
      "/console/identities/:id",
      withIdentity((c, identity) => show(c, services, identity)),
    )
    .on(
      FORM,
      "/console/identities/:id/edit",
      withIdentity((c, identity) => editPage(c, services, identity)),
    );
  for (const [path, question] of Object.entries(QUESTIONS)) {
    const handle = withIdentity((c, identity) => questionPage(c, services, identity, question));
    routes.on(FORM, `/console/identities/:id/${path}`, handle);
  }
  return routes;
}

/** PostgreSQL refuses to compare with a NUL. */
const searchable = (c: Exchange, name: string): string =>
  (parameter(c, name) ?? "").slice(0, LONGEST_SEARCH).replaceAll("\0", "");

async function list(c: Exchange, { config, store, now }: Services): Promise<Response> {
  const search: Search = {
    text: bareAddress(searchable(c, "q")).trim(),
    anywhere: parameter(c, "anywhere") === "true",
    unverified: parameter(c, "unverified") === "true",
    after: searchable(c, "after") || undefined,
  };
  const { defaultCountry } = config.sms;
  const found = await browse(store.read, search, { defaultCountry, now: now() });
  const total = search.text || search.unverified ? undefined : await countIdentities(store.read, MOST_COUNTED + 1);
  const page = (
    <ListPage
      links={linksFrom(c)}
      search={search}
      found={found}
      total={total}
      result={resultAsked(c)}
      defaultCountry={defaultCountry}
    />
  );
  return framed(c, config, { title: "Identities", ownSearch: true }, page);
}

async function show(c: Exchange, services: Services, identity: Identity): Promise<Response> {
  const report = await reportOnIdentity(services, identity);
  const history = await historyOfIdentity(services.store.read, report);
  const namesOf = await deviceNamer();
  const page = (
    <IdentityPage links={linksFrom(c)} report={report} history={history} namesOf={namesOf} result={resultAsked(c)} />
  );
  return framed(c, services.config, { title: nameOf(identity, report.identifiers) }, page);
}

/** The timeline says so if it was deleted here. */
async function unknown(c: Exchange, { config, store }: Services, id: string | undefined): Promise<Response> {
  const title = "No identity has this id";
  const page = (
    <>
      <h1>{title}</h1>
      <Timeline history={await historyOf(store.read, id, [])} />
    </>
  );
  return framed(c, config, { title, status: 404 }, page);
}
