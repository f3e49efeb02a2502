import { closest } from "fastest-levenshtein";
import { type Place, TemplateError } from "./error.ts";
import type { Definitions, Node } from "./parse.ts";
import type { Call, Expression, Pipeline } from "./pipeline.ts";

/** The fields that data has. `true` stands for a value whose own fields cannot be known in advance. */
export type Shape = true | { [name: string]: Shape };

type Variables = Map<string, Shape>;

/** Refuses a field that the data cannot have, in every branch: a trial render would only see the branches it takes. */
export function checkFields(definitions: Definitions, entry: string, root: Shape): void {
  const visited = new Map<string, Set<Shape>>();
  const called: [name: string, dot: Shape][] = [];

  // Judged at the end, since `set` and `merge` may add a field in a part that is read later.
  const unknown: { name: string; place: Place; owner: object }[] = [];
  const added = new Set<unknown>();
  let addsAnyName = false;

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

  function shapeOf(expression: Expression, dot: Shape, variables: Variables): Shape {
    if (expression.kind === "dot") return dot;
    if (expression.kind === "variable") return variables.get(expression.name) ?? true;
    if (expression.kind === "call") noteCall(expression, dot, variables);
    if (expression.kind !== "field") return true;

    const { name, place } = expression;
    const owner = shapeOf(expression.of, dot, variables);
    if (owner === true) return true;
    if (Object.hasOwn(owner, name)) return owner[name] ?? true;
    unknown.push({ name, place, owner });
    return true;
  }

  function noteCall({ name, callee, operands }: Call, dot: Shape, variables: Variables): void {
    const [target] = operands.map((operand) => shapeOf(operand, dot, variables));
    if (!callee.changesMap || name === "unset") return;
    if (name === "set" && operands[1]?.kind === "constant") added.add(operands[1].value);
    else if (target !== true) addsAnyName = true;
  }

  template(entry, root);
  // The list grows while it is read.
  for (const [name, dot] of called) list(definitions.get(name) ?? [], dot, new Map([["$", dot]]));

  const mistake = unknown.find(({ name }) => !addsAnyName && !added.has(name));
  if (!mistake) return;
  const known = Object.keys(mistake.owner).map((other) => `.${other}`);
  const hint = `did you mean ${closest(`.${mistake.name}`, known)}? Here there are ${known.join(", ")}`;
  throw new TemplateError(mistake.place, `there is no variable .${mistake.name}; ${hint}`);
}

function reassignedIn(nodes: Node[]): string[] {
  return nodes.flatMap((node) => [
    ...("pipeline" in node && !node.pipeline.declares ? node.pipeline.targets.map(({ text }) => text) : []),
    ...("body" in node ? reassignedIn([...node.body, ...node.otherwise]) : []),
  ]);
}
