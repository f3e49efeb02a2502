import { fromData, toData } from "./data.ts";
import { Failure, JsonnetError } from "./error.ts";
import { evaluate } from "./evaluate.ts";
import { resetLimits } from "./limits.ts";
import { makeStd, memberRefusal } from "./std/library.ts";
import { parse } from "./syntax/parse.ts";
import { resolve } from "./syntax/resolve.ts";
import { FunctionValue, type Lazy, Thunk } from "./values.ts";

export { JsonnetError } from "./error.ts";

export interface Program {
  /**
   * Takes and returns JSON data. `args` go by name to a program that is a function, and are otherwise ignored.
   * Throws a `JsonnetError` when the program fails, or passes a limit.
   */
  evaluate(input?: { args?: Record<string, unknown>; extVars?: Record<string, unknown> }): unknown;
}

function lazily(values: Record<string, unknown>): [string, Lazy][] {
  const present = Object.entries(values).filter(([, data]) => data !== undefined);
  return present.map(([name, data]) => [name, new Thunk(() => fromData(data))]);
}

/** Compiles a Jsonnet program, or throws a `JsonnetError`. The name stands for its file in errors. */
export function compileJsonnet(source: string, name: string): Program {
  const text = source.replace(/^\ufeff/, "");

  function guarded<Result>(start: number, work: () => Result): Result {
    const place = (offset = start) => ({ file: name, source: text, offset });
    try {
      resetLimits();
      return work();
    } catch (error) {
      if (error instanceof Failure) throw new JsonnetError(place(error.offset), error.message, error.raised);
      // The limit on depth comes first, unless the caller has already used much of the stack.
      if (error instanceof RangeError) throw new JsonnetError(place(), "the program ran out of stack or memory");
      throw error;
    }
  }

  const program = guarded(0, () => parse(text));
  guarded(0, () => resolve(program, memberRefusal));
  return {
    evaluate: ({ args = {}, extVars = {} } = {}) =>
      guarded(program.offset, () => {
        const std = makeStd(name, new Map(lazily(extVars)));
        const value = evaluate(program, { outer: undefined, slots: [std], owner: undefined, root: undefined });
        return toData(value instanceof FunctionValue ? value.run(value.bind([], lazily(args))) : value);
      }),
  };
}
