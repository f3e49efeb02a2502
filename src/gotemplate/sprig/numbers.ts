import { type Functions, pure, variadic, withRendering } from "../define.ts";
import { type Meter, spend } from "../meter.ts";
import { float, integer, isMissing, show } from "../values.ts";

function divide(dividend: unknown, divisor: unknown): { quotient?: number; remainder?: number } {
  if (isMissing(divisor)) return {};
  const [a, b] = [integer(dividend), integer(divisor)];
  if (b === 0) throw new Error("division by zero");
  return { quotient: Math.trunc(a / b), remainder: a % b };
}

/** Sprig reckons with fractions in decimal, so that 0.1 and 0.2 make 0.3. */
interface Decimal {
  digits: bigint;
  exponent: number;
}

function decimalOf(number: number): Decimal {
  if (!Number.isFinite(number)) throw new Error("the number is too large");
  const [, whole, fraction = "", exponent] = /^(-?\d)\.?(\d*)e(.*)/.exec(number.toExponential()) ?? [];
  return { digits: BigInt(`${whole}${fraction}`), exponent: Number(exponent) - fraction.length };
}

const digitsAt = (exponent: number, decimal: Decimal): bigint =>
  decimal.digits * 10n ** BigInt(decimal.exponent - exponent);

function sum(a: Decimal, b: Decimal): Decimal {
  const exponent = Math.min(a.exponent, b.exponent);
  return { digits: digitsAt(exponent, a) + digitsAt(exponent, b), exponent };
}

const difference = (a: Decimal, b: Decimal): Decimal => sum(a, { ...b, digits: -b.digits });
const product = (a: Decimal, b: Decimal): Decimal => ({
  digits: a.digits * b.digits,
  exponent: a.exponent + b.exponent,
});

const quotientPlaces = 16;

function quotient(a: Decimal, b: Decimal): Decimal {
  if (b.digits === 0n) throw new Error("division by zero");
  const shifted = { ...a, exponent: a.exponent + quotientPlaces };
  const common = Math.min(shifted.exponent, b.exponent);
  const halves = (2n * digitsAt(common, shifted)) / digitsAt(common, b);
  return { digits: halves / 2n + (halves % 2n), exponent: -quotientPlaces };
}

const operationWork = 500;

const reckon = (meter: Meter, operation: (a: Decimal, b: Decimal) => Decimal, values: unknown[]): number =>
  values.map(float).reduce((a, b) => {
    spend(meter, operationWork);
    const { digits, exponent } = operation(decimalOf(a), decimalOf(b));
    return Number(`${digits}e${exponent}`);
  });

/** As in Sprig, a negative number always goes down. */
function round(value: unknown, places: unknown, ...[threshold = 0.5]: unknown[]): number {
  const scale = 10 ** integer(places);
  const scaled = float(value) * scale;
  return (scaled % 1 >= float(threshold) ? Math.ceil(scaled) : Math.floor(scaled)) / scale;
}

const max = (first: unknown, ...rest: unknown[]) => Math.max(integer(first), ...rest.map(integer));

export const numberFunctions: Functions = {
  ...pure({
    int: integer,
    int64: integer,
    float64: float,
    atoi: (text) => (/^[+-]?\d+$/.test(show(text)) ? integer(text) : 0),
    toDecimal: (octal) => (/^[+-]?[0-7]+$/.test(show(octal)) ? Number.parseInt(show(octal), 8) : 0),
    add1: (value) => integer(value) + 1,
    sub: (a, b) => integer(a) - integer(b),
    div: (a, b) => divide(a, b).quotient,
    mod: (a, b) => divide(a, b).remainder,
    floor: (value) => Math.floor(float(value)),
    ceil: (value) => Math.ceil(float(value)),
  }),
  ...variadic(
    pure({
      add: (...values) => values.map(integer).reduce((a, b) => a + b, 0),
      mul: (...values) => values.map(integer).reduce((a, b) => a * b, 1),
      max,
      biggest: max,
      min: (first, ...rest) => Math.min(integer(first), ...rest.map(integer)),
      maxf: (first, ...rest) => Math.max(float(first), ...rest.map(float)),
      minf: (first, ...rest) => Math.min(float(first), ...rest.map(float)),
      round,
    }),
  ),
  ...withRendering({ add1f: (meter, value) => reckon(meter, sum, [value, 1]) }),
  ...variadic(
    withRendering({
      addf: (meter, ...values) => reckon(meter, sum, [0, ...values]),
      subf: (meter, first, ...rest) => reckon(meter, difference, [first, ...rest]),
      mulf: (meter, first, ...rest) => reckon(meter, product, [first, ...rest]),
      divf: (meter, first, ...rest) => (rest.some(isMissing) ? undefined : reckon(meter, quotient, [first, ...rest])),
    }),
  ),
};
