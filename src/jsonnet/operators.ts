import { compare, equal } from "./compare.ts";
import { fail } from "./error.ts";
import { format } from "./format.ts";
import { spend, spendOnCopies, spendOnText } from "./limits.ts";
import { asText } from "./print.ts";
import type { BinaryOperator, UnaryOperator } from "./syntax/tree.ts";
import { codePoints } from "./text.ts";
import { described, finite, force, type Lazy, ObjectValue, type Value } from "./values.ts";

type EagerOperator = Exclude<BinaryOperator, "&&" | "||">;

function toBits(number: number): bigint {
  spend(2);
  return Math.abs(number) <= 2 ** 63 ? BigInt(Math.trunc(number)) : fail("this number does not fit in 64 bits");
}

const fromBits = (bits: bigint) => Number(BigInt.asIntN(64, bits));
const distance = (number: number) => (number < 0 ? fail("a shift cannot be negative") : toBits(number) % 64n);
const divisor = (number: number) => (number === 0 ? fail("division by zero") : number);

const ARITHMETIC: Partial<Record<EagerOperator, (left: number, right: number) => number>> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / divisor(right),
  "%": (left, right) => left % divisor(right),
  "&": (left, right) => fromBits(toBits(left) & toBits(right)),
  "|": (left, right) => fromBits(toBits(left) | toBits(right)),
  "^": (left, right) => fromBits(toBits(left) ^ toBits(right)),
  "<<": (left, right) => fromBits(toBits(left) << distance(right)),
  ">>": (left, right) => fromBits(toBits(left) >> distance(right)),
};

export function binary(operator: EagerOperator, left: Value, right: Value): Value {
  if (operator === "==" || operator === "!=") return equal(left, right) === (operator === "==");
  if (operator === "<") return compare(left, right) < 0;
  if (operator === "<=") return compare(left, right) <= 0;
  if (operator === ">") return compare(left, right) > 0;
  if (operator === ">=") return compare(left, right) >= 0;
  const arithmetic = ARITHMETIC[operator];
  if (arithmetic && typeof left === "number" && typeof right === "number") return finite(arithmetic(left, right));
  if (operator === "%" && typeof left === "string") return format(left, right);
  if (operator === "in" && typeof left === "string" && right instanceof ObjectValue) return right.has(left, true);
  const joined = operator === "+" ? concatenate(left, right) : undefined;
  return joined ?? fail(`${operator} does not work on ${described(left)} and ${described(right)}`);
}

function concatenate(left: Value, right: Value): Value | undefined {
  if (typeof left === "string" || typeof right === "string") {
    const [start, end] = [asText(left), asText(right)];
    spendOnText(start.length + end.length);
    return start + end;
  }
  if (Array.isArray(left) && Array.isArray(right)) {
    spendOnCopies(left.length + right.length);
    return left.concat(right);
  }
  if (!(left instanceof ObjectValue && right instanceof ObjectValue)) return undefined;
  spendOnCopies(left.layers.length + right.layers.length);
  return new ObjectValue(left.layers.concat(right.layers));
}

export function unary(operator: UnaryOperator, operand: Value): Value {
  if (operator === "!" && typeof operand === "boolean") return !operand;
  if (operator === "!" || typeof operand !== "number") fail(`${operator} does not work on ${described(operand)}`);
  if (operator === "~") return fromBits(~toBits(operand));
  return operator === "-" ? -operand : operand;
}

export function fieldName(name: Value): string {
  return typeof name === "string" ? name : fail(`a field's name must be a string, not ${described(name)}`);
}

function sequence(target: Value, action: string): string | Lazy[] {
  if (typeof target === "string") return codePoints(target);
  return Array.isArray(target) ? target : fail(`${described(target)} cannot be ${action}`);
}

export function index(target: Value, key: Value): Value {
  if (target instanceof ObjectValue) return target.get(fieldName(key));
  if (typeof key === "string") fail(`${described(target)} has no fields`);
  const elements = sequence(target, "indexed");
  if (typeof key !== "number") fail(`an index must be a number, not ${described(key)}`);
  const element = elements[Math.trunc(key)];
  return element === undefined
    ? fail(`index ${key} is out of bounds: the length is ${elements.length}`)
    : force(element);
}

export function slice(target: Value, start: Value, end: Value, step: Value): Value {
  const elements = sequence(target, "sliced");
  const given = (part: Value, otherwise: number) => {
    if (part === null) return otherwise;
    return typeof part === "number" ? part : fail(`a slice takes numbers, not ${described(part)}`);
  };
  const position = (number: number) => (number < 0 ? Math.max(0, elements.length + number) : number);
  const first = position(given(start, 0));
  const last = Math.min(position(given(end, elements.length)), elements.length);
  const stride = given(step, 1);
  if (stride <= 0) fail("the step of a slice must be greater than 0");
  spendOnCopies((last - first) / stride);
  const taken: Lazy[] = [];
  // Multiplied, as adding a tiny stride to a position might not move it.
  for (let count = 0; count < (last - first) / stride; count++) {
    taken.push(elements[Math.trunc(first + count * stride)] ?? null);
  }
  return typeof target === "string" ? taken.join("") : taken;
}
