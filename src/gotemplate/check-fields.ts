import { closest } from "fastest-levenshtein";
import { TemplateError } from "./error.ts";
import type { Definitions, Node } from "./parse.ts";
import type { Expression, Pipeline } from "./pipeline.ts";

/** The fields that data has. `true` stands for a value whose own fields cannot be known in advance. */
export type Shape = true | { [name: string]: Shape };

type Variables = Map<string, Shape>;

/** Refuses a field that the data cannot have, in every branch: a trial render would only see the branches it takes. */
export function checkFields(definitions: Definitions, entry: string, root: Shape): void {
  const visited = new Map<string, Set<Shape>>();
  const called: [name: string, dot: Shape][] = [];

  function template(name: string, dot: Shape): void {
    const shapes = visited.get(name) ?? new Set();
    if (shapes.has(dot)) return;
    visited.set(name, shapes.add(dot));
    called.push([name, dot]);
  }

  function list(nodes: Node[], dot: Shape, outer: Variables): void {
    const variables = new Map(outer);
    for (const node of nodes) {
      if (node.kind === "action") assign(node.pipeline, dot, variables);
      if (node.kind === "template") template(node.name, node.argument ? shapeOf(node.argument, dot, variables) : true);
      if ("body" in node) {
        const inner = new Map(variables);
        const value = assign(node.pipeline, dot, inner);
        if (node.kind === "range") for (const { text } of node.pipeline.targets) inner.set(text, true);
        list(node.body, { if: dot, with: value, range: true as const }[node.kind], inner);
        list(node.otherwise, dot, inner);
      }
    }
  }

  const reassigned = new Set([...definitions.values()].flatMap(reassignedIn));

  function assign({ targets, value }: Pipeline, dot: Shape, variables: Variables): Shape {
    const shape = shapeOf(value, dot, variables);
    for (const { text } of targets) variables.set(text, reassigned.has(text) ? true : shape);
    return shape;
  }

  template(entry, root);
  // The list grows while it is read.
  for (const [name, dot] of called) list(definitions.get(name) ?? [], dot, new Map([["$", dot]]));
}

function reassignedIn(nodes: Node[]): string[] {
  return nodes.flatMap((node) => [
    ...("pipeline" in node && !node.pipeline.declares ? node.pipeline.targets.map(({ text }) => text) : []),
    ...("body" in node ? reassignedIn([...node.body, ...node.otherwise]) : []),
  ]);
}

function shapeOf(expression: Expression, dot: Shape, variables: Variables): Shape {
  if (expression.kind === "dot") return dot;
  if (expression.kind === "variable") return variables.get(expression.name) ?? true;
  if (expression.kind === "call") for (const operand of expression.operands) shapeOf(operand, dot, variables);
  if (expression.kind !== "field") return true;

  const { name, place } = expression;
  const owner = shapeOf(expression.of, dot, variables);
  if (owner === true || Object.hasOwn(owner, name)) return owner === true || (owner[name] ?? true);
  const known = Object.keys(owner).map((other) => `.${other}`);
  const hint = `did you mean ${closest(`.${name}`, known)}? Here there are ${known.join(", ")}`;
  throw new TemplateError(place, `there is no variable .${name}; ${hint}`);
}
