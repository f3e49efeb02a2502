import type { Caller } from "../../flows/caller.ts";
import { type Flow, type FlowKind, hasProof } from "../../flows/flow.ts";
import { isOvertaken, newFlow, reject } from "../../flows/lifecycle.ts";
import { type Outcome, type Refused, refused } from "../../flows/outcome.ts";
import { submitSettings } from "../../flows/settings/submit.ts";
import { type Fields, isObject, parseJson, readBody, textField, type Unreadable } from "../../http/body.ts";
import { callerOf, withBrowserCookies } from "../../http/caller.ts";
import { type Exchange, header, parameter, redirect, type Services } from "../../http/context.ts";
import { passesCsrf } from "../../http/csrf.ts";
import { fail, refusalError } from "../../http/errors.ts";
import { flowInDialect, refuseReader } from "../../http/fetch-flow.ts";
import { speaksJson } from "../../http/negotiate.ts";
import { isId } from "../../keys/random.ts";
import type { Problem } from "../../texts/message.ts";
import { type Asking, answer, answerError, askToSignIn } from "./answer.ts";
import { type Submission, submit, submitNothing } from "./decode.ts";

/** A POST to a flow's action, or the GET with which a browser returns to its settings from signing in again. */
export async function takeSubmission(c: Exchange, services: Services, kind: FlowKind): Promise<Response> {
  const id = parameter(c, "flow");
  const flow = await flowInDialect(services, "current", kind, id);
  const visitor = await callerOf(c, services);
  const caller = flow?.client === "browser" ? withBrowserCookies(c, services, "current", visitor) : visitor;
  const asking: Asking = { c, services, caller, wantsJson: flow?.client === "api" || speaksJson(c) };
  if (!flow) return refuse(asking, undefined, refused(id && isId(id.toLowerCase()) ? "flow_unknown" : "flow_missing"));
  if (c.req.method !== "POST")
    return finish(asking, flow, await submitSettings(services, caller, flow, { method: "resume" }));

  const submission = await readSubmission(c, services, kind);
  if ("ok" in submission && submission.status === 413) return fail(413, `The body was refused: ${submission.cause}.`);
  // Before the CSRF check, because signing in in another tab has changed the cookie that this form was made for.
  if (isOvertaken(services, caller, flow)) return finish(asking, flow, await submitNothing(services, caller, flow));
  const stranger = refuseReader(services, caller, flow);
  if (stranger && (kind === "settings" || "ok" in submission)) return refuse(asking, flow, stranger);
  if ("ok" in submission) {
    const unreadable: Problem = { key: "flow.unreadable", context: { cause: submission.cause } };
    return answer(asking, await reject(services, flow, unreadable));
  }

  const fields = trustedFields(services, caller, flow, submission.fields);
  if (!fields) return refuse(asking, flow, refused("csrf_violation"));
  const problem = browserOnApiFlow(c, flow) ?? wrongType(kind, fields);
  if (problem) return answer(asking, await reject(services, flow, problem));
  const outcome = await submit(services, caller, kind, flow, { ...submission, fields });
  const transientPayload = submission.transientPayload ?? (hasProof(flow) ? {} : undefined);
  return finish({ transientPayload, ...asking }, flow, outcome);
}

async function readSubmission(c: Exchange, { config }: Services, kind: FlowKind): Promise<Submission | Unreadable> {
  const body = await readBody(c, config.limits);
  if (!body.ok) return body;
  const fields =
    kind === "verification" || kind === "recovery"
      ? { __proto__: null, ...c.req.query(), ...body.fields }
      : body.fields;
  const text = textField(fields, "transient_payload");
  const payload = text
    ? parseJson(text, config.limits.jsonDepth, config.limits.fields)
    : { ok: true, value: fields.transient_payload || {} };
  if (!("value" in payload) || !isObject(payload.value))
    return { ok: false, status: 400, cause: "its transient_payload is not a JSON object" };
  return {
    fields,
    fromForm: body.fromForm,
    transientPayload: Object.keys(payload.value).length > 0 ? payload.value : undefined,
  };
}

/** Without the CSRF token, only a verification code counts: it is a secret of its own, and may come from anywhere. */
function trustedFields(services: Services, caller: Caller, flow: Flow, fields: Fields): Fields | undefined {
  if (flow.client === "api" || passesCsrf(services, caller, flow, textField(fields, "csrf_token"))) return fields;
  const code = flow.kind === "verification" && textField(fields, "code");
  return code ? { code } : undefined;
}

/** A native app's flow has no CSRF check, so no browser may use it. Cloudflare sets its cookies on any client. */
function browserOnApiFlow(c: Exchange, flow: Flow): Problem | undefined {
  if (flow.client !== "api") return undefined;
  const cookies =
    header(c, "cookie")
      ?.split(";")
      .filter((cookie) => !/^\s*(__cf|_cf|cf_|$)/.test(cookie)) ?? [];
  return header(c, "origin") || cookies.length > 0 ? { key: "flow.cookies_on_api" } : undefined;
}

const PROOF_FIELDS = { code: "code", email: "address", sms: "address" };

/** By its name on the wire, each field of the form that takes text. */
const TEXT_FIELDS: Record<FlowKind, Record<string, string>> = {
  login: { identifier: "identifier", password_identifier: "identifier", password: "password" },
  registration: { password: "password" },
  settings: { password: "password" },
  verification: PROOF_FIELDS,
  recovery: PROOF_FIELDS,
};

function wrongType(kind: FlowKind, fields: Fields): Problem | undefined {
  for (const [name, field] of Object.entries(TEXT_FIELDS[kind])) {
    const value = fields[name];
    if (value === undefined || value === null || textField(fields, name) !== undefined) continue;
    const actual = Array.isArray(value) ? "array" : typeof value;
    return { field, key: "trait.type", context: { allowed_types: ["string"], actual_type: actual } };
  }
  return undefined;
}

function finish(asking: Asking, flow: Flow, outcome: Outcome): Promise<Response> {
  return outcome.is === "refused" ? refuse(asking, flow, outcome) : answer(asking, outcome);
}

async function refuse(asking: Asking, flow: Flow | undefined, outcome: Refused): Promise<Response> {
  const { services, caller, wantsJson } = asking;
  if (outcome.refusal === "no_session") return askToSignIn(asking);
  if (outcome.refusal === "already_signed_in") {
    if (!wantsJson) return redirect(services.config.defaultReturnUrl, flow?.kind === "login" ? 303 : 302);
    if (flow?.kind === "login") {
      // A blank form, as the caller has not shown that the flow is theirs.
      const blank = { ...newFlow(services, caller, "login", flow), id: flow.id };
      return answer(asking, { is: "invalid", flow: { ...blank, problems: [{ key: "login.already" }] } });
    }
  }
  return answerError(asking, refusalError(outcome));
}
