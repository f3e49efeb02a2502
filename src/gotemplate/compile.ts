import type { Rendering } from "./define.ts";
import { type Place, TemplateError } from "./error.ts";
import type { Escaper } from "./escape/escaper.ts";
import { charge, compileExpression, type Evaluate, located, type Scope, slotOf } from "./evaluate.ts";
import type { Definitions, Node } from "./parse.ts";
import type { Pipeline } from "./pipeline.ts";
import { checkLength, isMap, isMissing, isTrue, kindOf, sortedEntries } from "./values.ts";

const maxDepth = 100;
const maxNesting = 1000;
const maxSteps = 100_000;

/** One render in progress. */
interface Output<Context> extends Rendering {
  text: string;
  context: Context;
  depth: number;
  /** The blocks and calls that are open, in all templates together. */
  nesting: number;
  steps: number;
}

type Jump = "break" | "continue" | undefined;
type Step<Context> = (output: Output<Context>, dot: unknown, variables: unknown[]) => Jump;
type Block = Extract<Node, { body: Node[] }>;

/** Turns the template `entry`, and all that it can call, into closures. */
export function compile<Context>(definitions: Definitions, entry: string, escaper: Escaper<Context>) {
  const compiled = new Map<string, { step: Step<Context> }>();

  function template(name: string): { step: Step<Context> } {
    const known = compiled.get(name);
    if (known) return known;
    // Its body is compiled later: that may call it, or begin a chain of calls that is longer than the stack.
    const holder: { step: Step<Context> } = { step: () => undefined };
    compiled.set(name, holder);
    return holder;
  }

  function list(nodes: Node[], outer: Scope, inLoop: boolean): Step<Context> {
    const scope = [...outer];
    const steps = nodes.map((node) => ({ step: statement(node, scope, inLoop), place: node.place }));
    return (output, dot, variables) => {
      for (const { step, place } of steps) {
        charge(output, undefined, place);
        if (++output.nesting > maxNesting) {
          throw new TemplateError(place, `blocks and template calls are nested more than ${maxNesting} deep`);
        }
        const jump = step(output, dot, variables);
        output.nesting--;
        if (jump) return jump;
      }
      return undefined;
    };
  }

  function statement(node: Node, scope: Scope, inLoop: boolean): Step<Context> {
    switch (node.kind) {
      case "text":
        return text(node.text, node.place);
      case "action":
        return action(node.pipeline, scope, node.place);
      case "if":
      case "with":
        return branch(node, [...scope], inLoop);
      case "range":
        return loop(node, [...scope], inLoop);
      case "template":
        return call(node, scope);
      case "break":
      case "continue":
        if (!inLoop) throw new TemplateError(node.place, `${node.kind} must stand inside a range`);
        return () => node.kind;
    }
  }

  function text(literal: string, place: Place): Step<Context> {
    // A piece of text nearly always starts in the same context, so it is scanned once and not on every render.
    let scanned: { before: Context; after: Context } | undefined;
    return (output) => {
      if (!scanned || !escaper.same(scanned.before, output.context)) {
        scanned = { before: output.context, after: escaper.advance(output.context, literal) };
      }
      output.context = scanned.after;
      append(output, literal, place);
      return undefined;
    };
  }

  function action(pipeline: Pipeline, scope: Scope, place: Place): Step<Context> {
    const evaluate = assigning(pipeline, scope);
    if (pipeline.targets.length > 0) return (output, dot, variables) => void evaluate(dot, variables, output);
    return (output, dot, variables) => {
      try {
        const escaped = escaper.escape(output.context, evaluate(dot, variables, output));
        output.context = escaper.advance(output.context, escaped);
        append(output, escaped, place);
        return undefined;
      } catch (error) {
        throw located(error, place);
      }
    };
  }

  function branch(node: Block, scope: Scope, inLoop: boolean): Step<Context> {
    const evaluate = assigning(node.pipeline, scope);
    const body = list(node.body, scope, inLoop);
    const otherwise = list(node.otherwise, scope, inLoop);
    return (output, dot, variables) => {
      const value = evaluate(dot, variables, output);
      if (isMap(value)) charge(output, value, node.place);
      if (!isTrue(value)) return otherwise(output, dot, variables);
      return body(output, node.kind === "with" ? value : dot, variables);
    };
  }

  function loop(node: Block, scope: Scope, inLoop: boolean): Step<Context> {
    const evaluate = compileExpression(node.pipeline.value, scope);
    const [itemSlot, keySlot] = targetSlots(node.pipeline, scope).reverse();
    const body = list(node.body, scope, true);
    const otherwise = list(node.otherwise, scope, inLoop);
    return (output, dot, variables) => {
      const collection = evaluate(dot, variables, output);
      if (itemSlot !== undefined) variables[itemSlot] = collection;
      if (keySlot !== undefined) variables[keySlot] = collection;
      charge(output, collection, node.place);
      let isEmpty = true;
      for (const [key, item] of entriesOf(collection, node.place)) {
        isEmpty = false;
        countStep(output, node.place);
        if (itemSlot !== undefined) variables[itemSlot] = item;
        if (keySlot !== undefined) variables[keySlot] = key;
        if (body(output, item, variables) === "break") break;
      }
      return isEmpty ? otherwise(output, dot, variables) : undefined;
    };
  }

  function call({ name, argument, place }: Extract<Node, { kind: "template" }>, scope: Scope): Step<Context> {
    if (!definitions.has(name)) {
      const known = [...definitions.keys()].map((other) => `"${other}"`).join(", ");
      throw new TemplateError(place, `there is no template "${name}"; there are ${known}`);
    }
    const callee = template(name);
    const evaluate = argument && compileExpression(argument, scope);
    return (output, dot, variables) => {
      countStep(output, place);
      if (++output.depth > maxDepth) throw new TemplateError(place, `templates call each other over ${maxDepth} deep`);
      const value = evaluate?.(dot, variables, output);
      callee.step(output, value, [value]);
      output.depth--;
      return undefined;
    };
  }

  const main = template(entry);
  for (const [name, holder] of compiled) holder.step = list(definitions.get(name) ?? [], ["$"], false);
  return (data: unknown, now: Rendering["now"]): string => {
    const output = { text: "", context: escaper.start, depth: 0, nesting: 0, steps: 0, work: 0, now };
    main.step(output, data, [data]);
    return output.text;
  };
}

function targetSlots({ targets, declares }: Pipeline, scope: Scope): number[] {
  return targets.map(({ text, place }) => (declares ? scope.push(text) - 1 : slotOf(scope, text, place)));
}

function assigning(pipeline: Pipeline, scope: Scope): Evaluate {
  const evaluate = compileExpression(pipeline.value, scope);
  const [slot] = targetSlots(pipeline, scope);
  if (slot === undefined) return evaluate;
  return (dot, variables, rendering) => {
    variables[slot] = evaluate(dot, variables, rendering);
    return variables[slot];
  };
}

function* entriesOf(collection: unknown, place: Place): Iterable<[unknown, unknown]> {
  if (Array.isArray(collection)) yield* collection.entries();
  else if (isMap(collection)) yield* sortedEntries(collection);
  else if (typeof collection === "number") for (let index = 0; index < collection; index++) yield [index, index];
  else if (!isMissing(collection)) throw new TemplateError(place, `cannot range over ${kindOf(collection)}`);
}

function append(output: Output<unknown>, text: string, place: Place): void {
  output.text += text;
  try {
    checkLength(output.text.length);
  } catch (error) {
    throw located(error, place);
  }
}

function countStep(output: Output<unknown>, place: Place): void {
  if (++output.steps > maxSteps) throw new TemplateError(place, `more than ${maxSteps} loop turns and template calls`);
}
