/**
 * Makes rows of a query's values, each through its column's parser if it has one. It is generated, as Ajv's validators
 * are: a loop over the names takes longer than many a query, and leaves objects that are slower to read.
 */
export function rowMaker<Value>(
  columns: { name: string; parse?: ((value: Value) => unknown) | undefined }[],
): (values: (Value | null)[]) => unknown {
  const properties = columns.map(({ name, parse }, index) => {
    const value = `values[${index}]`;
    return `${JSON.stringify(name)}: ${parse ? `${value} === null ? null : parsers[${index}](${value})` : value}`;
  });
  return new Function("parsers", `return (values) => ({ ${properties.join()} })`)(columns.map(({ parse }) => parse));
}
