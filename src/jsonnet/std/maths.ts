import { compare } from "../compare.ts";
import { binary } from "../operators.ts";
import { force } from "../values.ts";
import { anything, builtin, lazy, number } from "./builtin.ts";

const ofX = (work: (x: number) => number | boolean) => builtin({ x: number }, ({ x }) => work(x));

/** Halves go away from zero, where JavaScript's go up. */
const round = (x: number) => Math.sign(x) * Math.round(Math.abs(x));

/** `x` as a mantissa from 0.5 up to 1, times two to an exponent. */
function decompose(x: number): { mantissa: number; exponent: number } {
  if (x === 0) return { mantissa: x, exponent: 0 };
  const estimate = Math.floor(Math.log2(Math.abs(x)));
  // In two halves, as the whole power may be out of range.
  const half = Math.trunc(estimate / 2);
  const scaled = x / 2 ** half / 2 ** (estimate - half);
  return Math.abs(scaled) < 1
    ? { mantissa: scaled, exponent: estimate }
    : { mantissa: scaled / 2, exponent: estimate + 1 };
}

export const maths = {
  abs: builtin({ n: number }, ({ n }) => (n > 0 ? n : -n)),
  sign: builtin({ n: number }, ({ n }) => Math.sign(n) || 0),
  max: builtin({ a: number, b: number }, ({ a, b }) => Math.max(a, b)),
  min: builtin({ a: number, b: number }, ({ a, b }) => Math.min(a, b)),
  clamp: builtin({ x: anything, minVal: anything, maxVal: lazy }, ({ x, minVal, maxVal }) => {
    if (compare(x, minVal) < 0) return minVal;
    return compare(x, force(maxVal)) > 0 ? force(maxVal) : x;
  }),
  mod: builtin({ a: anything, b: anything }, ({ a, b }) => binary("%", a, b)),
  modulo: builtin({ x: number, y: number }, ({ x, y }) => binary("%", x, y)),
  pow: builtin({ x: number, n: number }, ({ x, n }) => x ** n),
  hypot: builtin({ x: number, y: number }, ({ x, y }) => Math.hypot(x, y)),
  atan2: builtin({ y: number, x: number }, ({ y, x }) => Math.atan2(y, x)),
  floor: ofX(Math.floor),
  ceil: ofX(Math.ceil),
  round: ofX(round),
  sqrt: ofX(Math.sqrt),
  exp: ofX(Math.exp),
  log: ofX(Math.log),
  log2: ofX((x) => Math.log(x) / Math.LN2),
  log10: ofX((x) => Math.log(x) / Math.LN10),
  sin: ofX(Math.sin),
  cos: ofX(Math.cos),
  tan: ofX(Math.tan),
  asin: ofX(Math.asin),
  acos: ofX(Math.acos),
  atan: ofX(Math.atan),
  deg2rad: ofX((x) => (x * Math.PI) / 180),
  rad2deg: ofX((x) => (x * 180) / Math.PI),
  mantissa: ofX((x) => decompose(x).mantissa),
  exponent: ofX((x) => decompose(x).exponent),
  isEven: ofX((x) => Math.trunc(x) % 2 === 0),
  isOdd: ofX((x) => Math.trunc(x) % 2 !== 0),
  isInteger: ofX(Number.isInteger),
  isDecimal: ofX((x) => !Number.isInteger(x)),
};
