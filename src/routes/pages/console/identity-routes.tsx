import type { AdminRefusal } from "../../../flows/admin/answer.ts";
import { historyOf } from "../../../flows/admin/history.ts";
import { reportOnIdentity } from "../../../flows/admin/identity-report.ts";
import { idInPath } from "../../../http/admin-refusal.ts";
import { readBody, textField } from "../../../http/body.ts";
import { type Exchange, newRoutes, parameter, type Routes, type Services } from "../../../http/context.ts";
import { browse, type Search } from "../../../identities/admin/browse.ts";
import { countIdentities } from "../../../identities/admin/list.ts";
import { findIdentity, identifiersOf } from "../../../identities/find.ts";
import type { Identity } from "../../../identities/identity.ts";
import { isId } from "../../../keys/random.ts";
import { deviceNamer } from "../device.ts";
import { createPage, editPage } from "./details-routes.tsx";
import { framed } from "./frame.tsx";
import { IdentityPage } from "./identity-page.tsx";
import { faultsOf, PasswordInput, Refusal } from "./inputs.tsx";
import { linksFrom } from "./links.ts";
import { ListPage, MOST_COUNTED } from "./list-page.tsx";
import { type Asked, QUESTIONS, type Question } from "./questions.ts";
import { logAction, resultAsked } from "./results.ts";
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
    const handle = withIdentity((c, identity) => ask(c, services, identity, question));
    routes.on(FORM, `/console/identities/:id/${path}`, handle);
  }
  return routes;
}

/** PostgreSQL refuses to compare with a NUL. */
const searchable = (c: Exchange, name: string): string =>
  (parameter(c, name) ?? "").slice(0, LONGEST_SEARCH).replaceAll("\0", "");

async function list(c: Exchange, { config, store }: Services): Promise<Response> {
  const search: Search = {
    text: bareAddress(searchable(c, "q")).trim(),
    anywhere: parameter(c, "anywhere") === "true",
    unverified: parameter(c, "unverified") === "true",
    after: searchable(c, "after") || undefined,
  };
  const { defaultCountry } = config.sms;
  const found = await browse(store.read, search, defaultCountry);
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
  const namesOf = await deviceNamer();
  const page = <IdentityPage links={linksFrom(c)} report={report} namesOf={namesOf} result={resultAsked(c)} />;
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

/** A GET shows the question and changes nothing. Its form posts to the same URL. */
async function ask(c: Exchange, services: Services, identity: Identity, question: Question): Promise<Response> {
  const { config, store } = services;
  const { action, result } = question;
  const links = linksFrom(c);
  const body = c.req.method === "POST" ? await readBody(c, config.limits) : undefined;
  const asked: Asked = {
    address:
      action === "verify"
        ? identity.addresses.find(({ value }) => value === parameter(c, "address"))?.value
        : undefined,
    session: c.req.query("session"),
    password: (body?.ok && textField(body.fields, "password")) || "",
  };
  // A link that is out of date or cut short must not come to mean something else, such as every session.
  if ((action === "verify" && !asked.address) || (asked.session !== undefined && !isId(asked.session)))
    return c.redirect(links.identity(identity.id, "", { result: "outdated" }), 303);

  let refusal: AdminRefusal | undefined;
  if (body) {
    const answer = await question.run(services, identity, asked);
    if (answer.ok) {
      logAction(c, services, { action, identityId: identity.id, address: asked.address }, result);
      const query = { result };
      return c.redirect(action === "delete" ? links.identities(query) : links.identity(identity.id, "", query), 303);
    }
    refusal = answer;
  }
  const faults = refusal ? faultsOf(services, refusal) : [];
  const title = question.title(nameOf(identity, await identifiersOf(store.read, identity.id)), asked);
  const hint = `${config.passwordPolicy.minLength} characters or more.`;
  const page = (
    <div class="column">
      <h1>{title}</h1>
      <Refusal faults={faults} inputs={["password"]} />
      <form method="post" class="card fields">
        {question.consequences.map((consequence) => (
          <p>{consequence}</p>
        ))}
        {action === "set_password" && <PasswordInput required hint={hint} faults={faults} />}
        <div class="buttons">
          <button type="submit" class={question.tone}>
            {question.button}
          </button>
          <a href={links.identity(identity.id)}>Cancel</a>
        </div>
      </form>
    </div>
  );
  return framed(c, config, { title, status: refusal ? 400 : 200 }, page);
}
