import type { z } from "zod";
import type { Limits } from "../config/config.ts";
import { shapeFault } from "../identities/admin/record.ts";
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
  return parsed.success ? parsed.data : fail(400, shapeFault(parsed.error));
}
