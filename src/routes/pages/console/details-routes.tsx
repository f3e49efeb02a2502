import type { AdminAnswer } from "../../../flows/admin/answer.ts";
import { createByOperator, type Details, detailsOf, editByOperator } from "../../../flows/admin/identity-actions.ts";
import { type Fields, readAdminForm, textField } from "../../../http/body.ts";
import { type Exchange, parameter, type Services } from "../../../http/context.ts";
import { fail } from "../../../http/errors.ts";
import { identifiersOf } from "../../../identities/find.ts";
import type { Identity } from "../../../identities/identity.ts";
import { viewOf } from "../card.tsx";
import { type DetailsForm, formFor, readForm } from "./details-input.ts";
import { DetailsPage } from "./details-page.tsx";
import { framed } from "./frame.tsx";
import { type Fault, faultsOf, PasswordInput } from "./inputs.tsx";
import { linksFrom } from "./links.ts";
import { logAction } from "./results.ts";
import { nameOf } from "./words.ts";

export async function createPage(c: Exchange, services: Services): Promise<Response> {
  const { schemas, config } = services;
  const links = linksFrom(c);
  const schema = (schemas.find(parameter(c, "schema") ?? "") ?? schemas.default).id;
  const step = await takeForm(c, services, "create", { schema_id: schema, traits: {} }, (_, details, fields) =>
    createByOperator(services, details, { password: textField(fields, "password"), verified: "verified" in fields }),
  );
  if (step instanceof Response) return step;
  const afresh = (id: string, json: boolean) => links.page("/identities/new", { schema: id, as: json ? "json" : "" });
  const others = step.form.asJson ? [] : schemas.all.filter(({ id }) => id !== schema);
  const hint = config.flows.recovery.enabled
    ? "Without one, the person gets in by “Forgot your password?”."
    : "Without one, nobody can sign in to the account.";
  return framed(
    c,
    config,
    { title: "New identity", status: step.status },
    <DetailsPage
      {...step}
      title="New identity"
      otherView={afresh(schema, !step.form.asJson)}
      cancel={links.identities()}
      submit="Create"
      lead={
        others.length > 0 && (
          <p class="buttons soft">
            With the schema “{schema}”. Or use:
            {others.map(({ id }) => (
              <a href={afresh(id, false)}>{id}</a>
            ))}
          </p>
        )
      }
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

/** Resolves to the answer, or else to what the form has to show: at first, or again with its faults. */
async function takeForm(
  c: Exchange,
  services: Services,
  action: "create" | "edit",
  initial: Details,
  save: (shown: Details, submitted: Details, fields: Fields) => Promise<AdminAnswer>,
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
  const result = action === "create" ? "added" : "saved";
  logAction(c, services, { action, identityId: answer.identity.id }, result);
  return c.redirect(linksFrom(c).identity(answer.identity.id, "", { result }), 303);
}
