import { fail } from "./error.ts";
import { nested, spend, spendOnText } from "./limits.ts";
import { compareText } from "./text.ts";
import { described, FunctionValue, force, type Lazy, ObjectValue, type Value } from "./values.ts";

export function equal(left: Value, right: Value): boolean {
  spend(1);
  if (Array.isArray(left) && Array.isArray(right)) {
    if (left.length !== right.length) return false;
    return nested(() => left.every((element, index) => equal(force(element), force(right[index] ?? null))));
  }
  if (left instanceof ObjectValue && right instanceof ObjectValue) {
    const [names, others] = [left.names(), right.names()];
    if (names.length !== others.length || names.some((name, index) => name !== others[index])) return false;
    return nested(() => names.every((name) => equal(left.get(name), right.get(name))));
  }
  if (left instanceof FunctionValue && right instanceof FunctionValue) fail("functions cannot be compared");
  if (typeof left === "string" && typeof right === "string" && left.length === right.length) spendOnText(left.length);
  return left === right;
}

/** -1, 0 or 1. */
export function compare(left: Value, right: Value): number {
  spend(1);
  if (typeof left === "number" && typeof right === "number") return left < right ? -1 : Number(left > right);
  if (typeof left === "string" && typeof right === "string") return Math.sign(compareText(left, right));
  if (Array.isArray(left) && Array.isArray(right)) return nested(() => compareArrays(left, right));
  return fail(`there is no order between ${described(left)} and ${described(right)}`);
}

function compareArrays(left: Lazy[], right: Lazy[]): number {
  for (let index = 0; index < left.length && index < right.length; index++) {
    const order = compare(force(left[index] ?? null), force(right[index] ?? null));
    if (order !== 0) return order;
  }
  return Math.sign(left.length - right.length);
}
