import { type Place, TemplateError } from "./error.ts";
import type { Expression } from "./pipeline.ts";
import { checkLength, field, isMap, isTrue, plain } from "./values.ts";

export type Evaluate = (dot: unknown, variables: unknown[], meter: Meter) => unknown;

/** How much one render has done. Few turns of a loop can take long, where each handles a long text. */
export interface Meter {
  work: number;
}

const maxWork = 20_000_000;
/** A step, or an entry of a list or map, takes about as long as this many characters. */
const stepWork = 10;

export function charge(meter: Meter, value: unknown, place: Place): void {
  const handled = plain(value);
  meter.work += stepWork;
  if (typeof handled === "string") meter.work += handled.length;
  else if (Array.isArray(handled)) meter.work += stepWork * handled.length;
  else if (isMap(handled)) meter.work += stepWork * Object.keys(handled).length;
  if (meter.work > maxWork) throw new TemplateError(place, `a render may handle ${maxWork} characters at most`);
}

/** The variables in sight. The position of a name is the slot that holds its value while rendering. */
export type Scope = string[];

export function slotOf(scope: Scope, name: string, place: Place): number {
  const slot = scope.lastIndexOf(name);
  if (slot < 0) throw new TemplateError(place, `${name} is not declared; declare it with {{ ${name} := ... }}`);
  return slot;
}

/** Gives a failure the place of the action or call in which it happened. */
export function located(error: unknown, place: Place, prefix = ""): TemplateError {
  if (error instanceof TemplateError) return error;
  return new TemplateError(place, prefix + (error instanceof Error ? error.message : String(error)));
}

export function compileExpression(expression: Expression, scope: Scope): Evaluate {
  switch (expression.kind) {
    case "constant":
      return () => expression.value;
    case "dot":
      return (dot) => dot;
    case "variable": {
      const slot = slotOf(scope, expression.name, expression.place);
      return (_, variables) => variables[slot];
    }
    case "field": {
      const owner = compileExpression(expression.of, scope);
      return (dot, variables, meter) => {
        charge(meter, undefined, expression.place);
        try {
          return field(owner(dot, variables, meter), expression.name);
        } catch (error) {
          throw located(error, expression.place);
        }
      };
    }
    case "call": {
      const { name, callee, place } = expression;
      const operands = expression.operands.map((operand) => compileExpression(operand, scope));
      const decisive = name === "and" || name === "or" ? name === "or" : undefined;
      return (dot, variables, meter) => {
        try {
          const values: unknown[] = [];
          for (const operand of operands) {
            const value = plain(operand(dot, variables, meter));
            charge(meter, value, place);
            values.push(value);
            // `and` and `or` leave the remaining arguments unevaluated, so that one can guard the next.
            if (decisive !== undefined && isTrue(value) === decisive) break;
          }
          const result = callee.run(...values);
          const text = plain(result);
          if (typeof text === "string") checkLength(text.length);
          charge(meter, result, place);
          return result;
        } catch (error) {
          throw located(error, place, `${name}: `);
        }
      };
    }
  }
}
