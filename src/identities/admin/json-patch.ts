import * as z from "zod";
import { isRecord, pointerSteps } from "../schema/paths.ts";
import { type Invalid, invalid } from "./admit.ts";

export const patchShape = z
  .array(
    z
      .object({
        op: z.enum(["add", "remove", "replace"]),
        path: z.string().regex(/^(?:\/(?:[^~/]|~[01])*)+$/, "must be a JSON pointer, such as /traits/email"),
        value: z.unknown().optional(),
      })
      .refine(({ op, value }) => op === "remove" || value !== undefined, { path: ["value"], error: "is missing" }),
  )
  .max(1000);

export type Operation = z.output<typeof patchShape>[number];

class Unreachable extends Error {}

/**
 * RFC 6902 as Kratos bends it, which is why no library does this: `add` and `replace` create whatever is missing on
 * their path. The document is left as it was.
 */
export function applyPatch(
  document: unknown,
  operations: Operation[],
  maxDepth: number,
): { ok: true; document: unknown } | Invalid {
  let patched = document;
  for (const operation of operations) {
    const steps = pointerSteps(operation.path);
    try {
      if (steps.includes("__proto__")) throw new Unreachable("__proto__ is not allowed as a key");
      if (steps.length > maxDepth) throw new Unreachable(`it is deeper than the limit of ${maxDepth} (json_depth)`);
      patched = applied(patched, steps, operation);
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      return invalid(`Cannot ${operation.op} ${operation.path}: ${error.message}.`);
    }
  }
  return { ok: true, document: patched };
}

function applied(given: unknown, [step, ...rest]: string[], operation: Operation): unknown {
  if (step === undefined) return operation.value;
  const parent = given ?? (step === "-" || step === "0" ? [] : {});
  if (Array.isArray(parent)) return appliedToArray(parent, step, rest, operation);
  if (!isRecord(parent)) throw new Unreachable(`"${step}" is looked for in what is neither an object nor an array`);
  const { [step]: _, ...others } = parent;
  const exists = Object.hasOwn(parent, step);
  if (operation.op === "remove" && !exists) throw new Unreachable(`there is no "${step}"`);
  if (operation.op === "remove" && rest.length === 0) return others;
  return { ...parent, [step]: applied(exists ? parent[step] : undefined, rest, operation) };
}

function appliedToArray(items: unknown[], step: string, rest: string[], operation: Operation): unknown[] {
  if (!/^(?:-|0|[1-9]\d*)$/.test(step)) throw new Unreachable(`"${step}" is no index of an array`);
  const index = step === "-" ? items.length : Number(step);
  const last = operation.op === "remove" ? items.length - 1 : items.length;
  if (index > last) throw new Unreachable(`the array has no item ${step}`);
  if (rest.length > 0 || operation.op === "replace") {
    return items.toSpliced(index, 1, applied(items[index], rest, operation));
  }
  return operation.op === "add" ? items.toSpliced(index, 0, operation.value) : items.toSpliced(index, 1);
}
