import * as z from "zod";
import type { Config } from "../../config/config.ts";
import { CONSOLE_COOKIE, NEEDS_NO_KEY, OPERATOR_PAGES, SIGN_IN_PATH } from "../../http/admin-guard.ts";
import type { Port } from "../../http/context.ts";
import { type Answer, errorShape, type OwnRoute, type Shape } from "../../http/own-routes.ts";
import { VERSION } from "../../version.ts";

const STRING = { type: "string" };
const OUTAGE = { 503: "The database is unreachable, full or read-only" };
const GUARD = {
  401: "The server has admin keys, and the request shows none of them",
  403: "Another site made a browser send the request, or it names a foreign host",
};
const BODY = { 400: "The body is wrong", 413: "The body is too large" };

/** Adds a shape to the document's components, and gives the content that refers to it. */
type AsJson = (shape: Shape, io: "input" | "output") => object;

const serverAt = (baseUrl: string) => [{ url: baseUrl.slice(0, -1) }];

/** A route that both ports serve is listed under the admin port. */
export function describeApi(config: Config, routes: Record<Port, OwnRoute[]>) {
  const schemas: Record<string, object> = {};
  const asJson: AsJson = ({ name, build }, io) => {
    schemas[name] ??= { ...z.toJSONSchema(build(), { io }), $schema: undefined };
    return { "application/json": { schema: { $ref: `#/components/schemas/${name}` } } };
  };
  const paths: Record<string, Record<string, object>> = {};
  for (const port of ["admin", "public"] as const) {
    for (const route of routes[port]) {
      const path = route.path.replace(/:(\w+)/g, "{$1}");
      paths[path] ??= {};
      paths[path][route.method.replace("ALL", "GET").toLowerCase()] ??= {
        ...operationOf(route, port, asJson),
        servers: port === "public" ? serverAt(config.public.baseUrl) : undefined,
      };
    }
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "Countersign",
      version: VERSION,
      description: "The routes that Countersign adds to Ory Kratos's API, whose own document describes the others.",
      license: { name: "Apache 2.0", identifier: "Apache-2.0" },
    },
    servers: serverAt(config.admin.baseUrl),
    security: [{ adminKey: [] }],
    paths,
    components: {
      schemas,
      securitySchemes: {
        adminKey: { type: "http", scheme: "bearer", description: "One of countersign.admin_keys, if there are any" },
        consoleCookie: { type: "apiKey", in: "cookie", name: CONSOLE_COOKIE },
        sessionCookie: { type: "apiKey", in: "cookie", name: config.session.cookie.name },
        sessionToken: { type: "apiKey", in: "header", name: "X-Session-Token" },
      },
    },
  };
}

function operationOf(route: OwnRoute, port: Port, asJson: AsJson) {
  const parameters = parametersOf(route);
  const content = route.body ? asJson(route.body, "input") : route.form && asForm(route.form);
  const answers = Object.entries({
    ...OUTAGE,
    ...(port === "admin" && GUARD),
    ...(OPERATOR_PAGES.test(route.path) && { 303: "A browser has to sign in first" }),
    ...(route.body && BODY),
    ...route.answers,
  });
  return {
    tags: [route.tag],
    operationId: route.id,
    summary: route.summary,
    description: route.description,
    security: (route.security ?? schemesOf(route.path, port))?.map((scheme) => ({ [scheme]: [] })),
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: content && { required: true, content },
    responses: Object.fromEntries(
      answers.map(([status, answer]) => [status, responseOf(Number(status), answer, asJson)]),
    ),
  };
}

/** Undefined where the document's default holds, which is the admin key. */
function schemesOf(path: string, port: Port): string[] | undefined {
  if (port === "public" || NEEDS_NO_KEY.test(path) || path === SIGN_IN_PATH) return [];
  return OPERATOR_PAGES.test(path) ? ["consoleCookie", "adminKey"] : undefined;
}

function parametersOf({ params = {}, query = {} }: OwnRoute): object[] {
  const told = (about: string | object) => (typeof about === "string" ? { description: about, schema: STRING } : about);
  return [
    ...Object.entries(params).map(([name, about]) => ({ name, in: "path", required: true, ...told(about) })),
    ...Object.entries(query).map(([name, about]) => ({ name, in: "query", ...told(about) })),
  ];
}

function asForm(fields: string[]) {
  const properties = Object.fromEntries(fields.map((field) => [field, STRING]));
  return { "application/x-www-form-urlencoded": { schema: { type: "object", properties, required: fields } } };
}

function responseOf(status: number, given: Answer | string, asJson: AsJson) {
  const answer: Answer = typeof given === "string" ? { description: given } : given;
  const { text, json = status >= 400 && !text ? errorShape : undefined } = answer;
  const headers = Object.entries({ ...(status === 303 && { Location: "Where to go on" }), ...answer.headers }).map(
    ([name, description]) => [name, { description, schema: STRING }],
  );
  return {
    description: answer.description,
    headers: headers.length > 0 ? Object.fromEntries(headers) : undefined,
    content: (text || json) && { ...(text && { [text]: { schema: STRING } }), ...(json && asJson(json, "output")) },
  };
}
