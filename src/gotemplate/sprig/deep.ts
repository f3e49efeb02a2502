// A list that holds another twice over, again and again, is cheap to build. So whatever walks one pays for each step.
import { type Meter, spend, workOf } from "../meter.ts";
import { isMap, isMissing, Struct, toJson } from "../values.ts";

export function deepEqual(meter: Meter, a: unknown, b: unknown): boolean {
  spend(meter, workOf(a) + workOf(b));
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => deepEqual(meter, item, b[index]));
  }
  if (isMap(a) && isMap(b)) {
    const keys = Object.keys(a);
    const agrees = (key: string) => Object.hasOwn(b, key) && deepEqual(meter, a[key], b[key]);
    return keys.length === Object.keys(b).length && keys.every(agrees);
  }
  if (a instanceof Struct && b instanceof Struct) return a.type === b.type && toJson(a) === toJson(b);
  return a === b || (isMissing(a) && isMissing(b));
}

export function deepCopy(meter: Meter, value: unknown): unknown {
  spend(meter, workOf(value));
  if (Array.isArray(value)) return value.map((item) => deepCopy(meter, item));
  if (!isMap(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, deepCopy(meter, item)]));
}

export function holds(meter: Meter, value: unknown, wanted: object): boolean {
  if (!Array.isArray(value) && !isMap(value)) return false;
  spend(meter, workOf(value));
  return value === wanted || Object.values(value).some((item) => holds(meter, item, wanted));
}
