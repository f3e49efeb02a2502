import type { Rendering } from "./define.ts";
import { type Place, TemplateError } from "./error.ts";
import { type Meter, spend, workOf } from "./meter.ts";
import type { Expression } from "./pipeline.ts";
import { checkLength, field, isTrue, plain } from "./values.ts";

export type Evaluate = (dot: unknown, variables: unknown[], rendering: Rendering) => unknown;

export function charge(meter: Meter, value: unknown, place: Place): void {
  try {
    spend(meter, workOf(value));
  } catch (error) {
    throw located(error, place);
  }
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
      return (dot, variables, rendering) => {
        charge(rendering, undefined, expression.place);
        try {
          return field(owner(dot, variables, rendering), expression.name);
        } catch (error) {
          throw located(error, expression.place);
        }
      };
    }
    case "call": {
      const { name, callee, place } = expression;
      const operands = expression.operands.map((operand) => compileExpression(operand, scope));
      const decisive = name === "and" || name === "or" ? name === "or" : undefined;
      return (dot, variables, rendering) => {
        try {
          const values: unknown[] = [];
          for (const operand of operands) {
            const value = plain(operand(dot, variables, rendering));
            charge(rendering, value, place);
            values.push(value);
            // `and` and `or` leave the remaining arguments unevaluated, so that one can guard the next.
            if (decisive !== undefined && isTrue(value) === decisive) break;
          }
          const result = callee.run(rendering, values);
          const text = plain(result);
          if (typeof text === "string") checkLength(text.length);
          charge(rendering, result, place);
          return result;
        } catch (error) {
          throw located(error, place, `${name}: `);
        }
      };
    }
  }
}
