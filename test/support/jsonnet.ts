import { compileJsonnet, JsonnetError } from "../../src/jsonnet/jsonnet.ts";

export const evaluate = (source, input) => compileJsonnet(source, "body.jsonnet").evaluate(input);

/** Anything thrown that is not a `JsonnetError` fails the test. */
export function outcomeOf(source, input) {
  try {
    return { value: evaluate(source, input) };
  } catch (error) {
    if (error instanceof JsonnetError) return { failure: error };
    throw error;
  }
}

export function failureOf(source, input) {
  const { failure } = outcomeOf(source, input);
  if (!failure) throw new Error(`This was expected to fail: ${source.slice(0, 200)}`);
  return failure;
}
