import { createByOperator, type Details, detailsOf, editByOperator } from "../../../flows/admin/identity-actions.ts";
import { inviteNewcomer } from "../../../flows/admin/invitations.ts";
import { type Fields, readAdminForm, textField } from "../../../http/body.ts";
import { type Exchange, parameter, type Services } from "../../../http/context.ts";
import { fail } from "../../../http/errors.ts";
import { identifiersOf } from "../../../identities/find.ts";
import type { Identity } from "../../../identities/identity.ts";
import { viewOf } from "../card.tsx";
import { type DetailsForm, formFor, readForm } from "./details-input.ts";
import { DetailsPage } from "./details-page.tsx";
import { framed } from "./frame.tsx";
import { type Answer, type Fault, faultsOf, PasswordInput } from "./inputs.tsx";
import { linksFrom } from "./links.ts";
import { logAction } from "./results.ts";
import { nameOf } from "./words.ts";

export async function createPage(c: Exchange, services: Services): Promise<Response> {
  const step = await takeForm(c, services, "create", blankDetails(c, services), (_, details, fields) =>
    createByOperator(services, details, { password: textField(fields, "password"), verified: "verified" in fields }),
  );
  if (step instanceof Response) return step;
  const { config } = services;
  const hint = config.flows.recovery.enabled
    ? "Without one, invite the person next, or they get in by “Forgot your password?”."
    : "Without one, nobody can sign in to the account until you invite them.";
  return framed(
    c,
    config,
    { title: "New identity", status: step.status },
    <DetailsPage
      {...step}
      {...freshStarts(c, step, "/identities/new")}
      title="New identity"
      cancel={linksFrom(c).identities()}
      submit="Create"
    >
      <h2>Access</h2>
      <PasswordInput required={false} hint={hint} faults={step.faults} />
      <label class="tick">
        <input type="checkbox" name="verified" value="true" checked={"verified" in step.fields} />
        Mark its addresses verified. I know that they are this person's.
      </label>
    </DetailsPage>,
  );
}

export async function invitePage(c: Exchange, services: Services): Promise<Response> {
  const step = await takeForm(c, services, "invite", blankDetails(c, services), async (_, details) => {
    const invited = await inviteNewcomer(services, details, { deliver: true, noted: true });
    if (invited.ok || !invited.identityId) return invited;
    return { ...invited, reason: `${invited.reason} Look it up, and invite it from its page.` };
  });
  if (step instanceof Response) return step;
  const { lead, otherView } = freshStarts(c, step, "/identities/new-invited");
  const title = "Invite someone";
  return framed(
    c,
    services.config,
    { title, status: step.status },
    <DetailsPage
      {...step}
      title={title}
      otherView={otherView}
      cancel={linksFrom(c).page("/invitations")}
      submit="Send the invitation"
      ifRequired="needed to accept"
      lead={[
        <p class="soft">
          An address is enough: the person is asked for the required traits that you leave empty. Whoever reads its
          messages gets the account, so check the spelling.
        </p>,
        lead,
      ]}
    />,
  );
}

const blankDetails = (c: Exchange, { schemas }: Services): Details => ({
  schema_id: (schemas.find(parameter(c, "schema") ?? "") ?? schemas.default).id,
  traits: {},
});

/** The links to an empty form with another schema, or with the other view of the traits. */
function freshStarts(c: Exchange, { form, schemaIds }: { form: DetailsForm; schemaIds: string[] }, path: string) {
  const schema = form.schema.id;
  const afresh = (id: string, json: boolean) => linksFrom(c).page(path, { schema: id, as: json ? "json" : "" });
  const others = form.asJson ? [] : schemaIds.filter((id) => id !== schema);
  const lead = others.length > 0 && (
    <p class="buttons soft">
      With the schema “{schema}”. Or use:
      {others.map((id) => (
        <a href={afresh(id, false)}>{id}</a>
      ))}
    </p>
  );
  return { lead, otherView: afresh(schema, !form.asJson) };
}

export async function editPage(c: Exchange, services: Services, identity: Identity): Promise<Response> {
  const links = linksFrom(c);
  const step = await takeForm(c, services, "edit", detailsOf(identity), (shown, submitted) =>
    editByOperator(services, identity.id, shown, submitted),
  );
  if (step instanceof Response) return step;
  const title = `Edit ${nameOf(identity, await identifiersOf(services.store.read, identity.id))}`;
  return framed(
    c,
    services.config,
    { title, status: step.status },
    <DetailsPage
      {...step}
      title={title}
      otherView={links.identity(identity.id, "edit", { as: step.form.asJson ? "" : "json" })}
      cancel={links.identity(identity.id)}
      submit="Save"
      lead={
        <p class="soft">
          A changed address starts out unverified, and nothing is sent to it. Mark it verified if the person is to
          recover the account by it.
        </p>
      }
    />,
  );
}

const RESULTS = { create: "added", invite: "invited", edit: "saved" } as const;

/** Resolves to the answer, or else to what the form has to show: at first, or again with its faults. */
async function takeForm(
  c: Exchange,
  services: Services,
  action: keyof typeof RESULTS,
  initial: Details,
  save: (shown: Details, submitted: Details, fields: Fields) => Promise<Answer>,
) {
  const showing = (form: DetailsForm, faults: Fault[], fields: Fields) => ({
    form,
    faults,
    fields,
    status: faults.length > 0 ? (400 as const) : (200 as const),
    view: viewOf(services, "en"),
    schemaIds: services.schemas.all.map(({ id }) => id),
  });
  if (c.req.method !== "POST") return showing(formFor(services, initial, parameter(c, "as") === "json"), [], {});
  const body = await readAdminForm(c, services.config.limits);
  if (!body.ok) return fail(body.status, `The form was refused: ${body.cause}. Go back to mend it.`);
  const posted = readForm(services, body.fields);
  if (!posted) return fail(400, "This is not the console's form. Programs use /admin/identities.");
  if ("faults" in posted) return showing(posted.form, posted.faults, body.fields);
  const answer = await save(posted.shown, posted.submitted, body.fields);
  if (!answer.ok) return showing(posted.form, faultsOf(services, answer), body.fields);
  const result = RESULTS[action];
  logAction(c, services, { action, identityId: answer.identity.id }, result);
  return c.redirect(linksFrom(c).identity(answer.identity.id, "", { result }), 303);
}
