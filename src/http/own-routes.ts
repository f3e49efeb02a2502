import type { Context, Handler } from "hono";
import type { ParamKeys } from "hono/types";
import * as z from "zod";
import { readAdminBody } from "./admin-body.ts";
import type { Environment, Routes, Services } from "./context.ts";

/** A named schema. An answer's is not built until the OpenAPI document is asked for. */
export interface Shape<Value = unknown> {
  name: string;
  build(): z.ZodType<Value>;
}

export const shape = <Value>(name: string, build: () => z.ZodType<Value>): Shape<Value> => ({ name, build });

export const normalAddress = () => z.string().describe("The address in its normal form: lower case, or E.164");

export const errorShape = shape("Error", () =>
  z.object({
    error: z.object({
      id: z.string().optional().describe("A stable name, such as rate_limited"),
      code: z.int(),
      status: z.string(),
      reason: z.string().describe("The cause, for a developer to read"),
      message: z.string(),
      details: z.looseObject({}).optional(),
    }),
  }),
);

/** One that names no content has none, or from 400 up an error's JSON. A 303 always has a `Location`. */
export interface Answer {
  description: string;
  json?: Shape;
  text?: "text/html" | "text/plain";
  headers?: Record<string, string>;
}

export const page = (description: string): Answer => ({ description, text: "text/html" });

export interface Description {
  id: string;
  summary: string;
  description?: string;
  params?: Record<string, string>;
  query?: Record<string, string | { description: string; schema: object }> | undefined;
  /** The fields that a posted form must have. */
  form?: string[] | undefined;
  body?: Shape;
  /** Only where the route itself asks who calls. What the port demands is derived. */
  security?: ("sessionCookie" | "sessionToken")[];
  /** Those that follow from the port or from `body` are derived, and stand here only to be reworded. */
  answers: Record<number, Answer | string>;
}

type Params<Path> = [ParamKeys<Path>] extends [never]
  ? { params?: never }
  : { params: Record<ParamKeys<Path>, string> };
type BodyHandler<Path extends string, Body> = (c: Context<Environment, Path>, body: Body) => Promise<Response>;
type Method = "GET" | "POST" | "DELETE" | "ALL";

export interface OwnRoute extends Description {
  tag: string;
  method: Method;
  path: string;
  handler: Handler<Environment>;
}

/** Routes that Kratos does not have. The app mounts them, and the OpenAPI document is derived from them. */
export interface OwnRoutes {
  readonly own: readonly OwnRoute[];
  on<Path extends string>(
    method: Method,
    path: Path,
    route: Description & Params<Path> & { handle: Handler<Environment, Path> },
  ): OwnRoutes;
  /** For the admin port. The handler gets what `body` has parsed, and never a request that it refuses. */
  postJson<Path extends string, Body>(
    path: Path,
    route: Omit<Description, "body"> & Params<Path> & { body: Shape<Body>; handle: BodyHandler<Path, Body> },
  ): OwnRoutes;
}

export type Group = Routes | OwnRoutes;

export function ownRoutes({ config }: Services, tag: string): OwnRoutes {
  const own: OwnRoute[] = [];
  function add(method: Method, path: string, described: Description, handler: Handler<Environment>): OwnRoutes {
    own.push({ ...described, tag, method, path, handler });
    return routes;
  }
  const routes: OwnRoutes = {
    own,
    on: (method, path, route) => add(method, path, route, route.handle),
    postJson(path, route) {
      const parser = route.body.build();
      return add("POST", path, route, async (c) => {
        const body = await readAdminBody(c, config.limits, parser);
        return body instanceof Response ? body : route.handle(c, body);
      });
    },
  };
  return routes;
}
