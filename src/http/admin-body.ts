import type { z } from "zod";
import type { Limits } from "../config/config.ts";
import { readAdminJson } from "./body.ts";
import type { Exchange } from "./context.ts";
import { fail } from "./errors.ts";

/** The body in the given shape, or the refusal that names what is wrong with it. */
export async function readAdminBody<Body>(
  c: Exchange,
  limits: Limits,
  shape: z.ZodType<Body>,
): Promise<Body | Response> {
  const body = await readAdminJson(c, limits);
  if (!body.ok) return fail(body.status, `The body was refused: ${body.cause}.`);
  const parsed = shape.safeParse(body.value);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.slice(0, 5).map(({ path, message }) => `${path.join(".") || "body"}: ${message}`);
  return fail(400, faults.join("; "));
}
