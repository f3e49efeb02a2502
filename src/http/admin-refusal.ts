import type { AdminRefusal } from "../flows/admin/answer.ts";
import { isId } from "../keys/random.ts";
import type { Exchange } from "./context.ts";
import { errorResponse, type HttpError, httpError } from "./errors.ts";

const STATUSES = { invalid: 400, unknown: 404, taken: 409 };

export const adminError = ({ fault, reason }: AdminRefusal): HttpError => httpError(STATUSES[fault], reason);

export const adminRefusal = (refusal: AdminRefusal): Response => errorResponse(adminError(refusal));

/** The route's `:id` in lower case, if it is a UUID. */
export function idInPath(c: Exchange): string | undefined {
  const id = c.req.param("id")?.toLowerCase() ?? "";
  return isId(id) ? id : undefined;
}
