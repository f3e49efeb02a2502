import type { Caller } from "../../flows/caller.ts";
import type { Flow, FlowKind } from "../../flows/flow.ts";
import { reject } from "../../flows/lifecycle.ts";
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
import { type Asking, answer, answerError } from "./answer.ts";
import { type Submission, submit } from "./decode.ts";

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
  const refusal = guard(services, caller, flow, submission);
  if (refusal) return refuse(asking, flow, refusal);
  if ("ok" in submission) {
    return answer(
      asking,
      await reject(services, flow, { key: "flow.unreadable", context: { cause: submission.cause } }),
    );
  }
  const problem = browserOnApiFlow(c, flow) ?? wrongType(submission.fields);
  if (problem) return answer(asking, await reject(services, flow, problem));
  const { transientPayload } = submission;
  return finish({ ...asking, transientPayload }, flow, await submit(services, caller, kind, flow, submission));
}

async function readSubmission(c: Exchange, { config }: Services, kind: FlowKind): Promise<Submission | Unreadable> {
  const body = await readBody(c, config.limits);
  if (!body.ok) return body;
  const fields = kind === "verification" || kind === "recovery" ? { ...c.req.query(), ...body.fields } : body.fields;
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

function guard(
  services: Services,
  caller: Caller,
  flow: Flow,
  submission: Submission | Unreadable,
): Refused | undefined {
  if (flow.kind === "settings" || "ok" in submission) {
    const refusal = refuseReader(services, caller, flow);
    if (refusal || "ok" in submission) return refusal;
  }
  // A verification code is a secret of its own, and may be typed on another device.
  if (flow.client === "api" || (flow.kind === "verification" && textField(submission.fields, "code"))) return undefined;
  return passesCsrf(services, caller, flow, textField(submission.fields, "csrf_token"))
    ? undefined
    : refused("csrf_violation");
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

const TEXT_FIELDS = { identifier: "identifier", password: "password", code: "code", email: "address", sms: "address" };

function wrongType(fields: Fields): Problem | undefined {
  for (const [name, field] of Object.entries(TEXT_FIELDS)) {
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
  const { config } = asking.services;
  if (outcome.refusal === "already_signed_in") {
    if (!asking.wantsJson) return redirect(config.defaultReturnUrl, 303);
    if (flow?.kind === "login") return answer(asking, await reject(asking.services, flow, { key: "login.already" }));
  }
  if (outcome.refusal === "no_session" && !asking.wantsJson) return redirect(config.flows.login.uiUrl, 302);
  return answerError(asking, refusalError(outcome));
}
