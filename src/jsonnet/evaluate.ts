import { fail, located, quote, raise } from "./error.ts";
import { ascend, descend, spend, spendOnText } from "./limits.ts";
import { binary, fieldName, index, slice, unary } from "./operators.ts";
import { asText } from "./print.ts";
import type { Assertion, Binding, Clause, Expression, FieldDefinition, Node } from "./syntax/tree.ts";
import {
  type Arguments,
  described,
  type Field,
  FunctionValue,
  force,
  type Lazy,
  ObjectValue,
  type Owner,
  type Parameter,
  type Scope,
  Thunk,
  truth,
  type Value,
} from "./values.ts";

class Closure extends FunctionValue {
  readonly title = "the function";
  readonly parameters: Parameter[];
  readonly node: Node<"function">;
  private readonly outer: Scope;

  constructor(node: Node<"function">, outer: Scope) {
    super();
    spend(node.parameters.length);
    this.parameters = node.parameters.map(({ name, value }) => ({ name, optional: value !== undefined }));
    this.node = node;
    this.outer = outer;
  }

  scopeFor(given: Arguments): Scope {
    const scope = within(this.outer, []);
    scope.slots = this.node.parameters.map(({ value }, slot) => {
      const argument = given[slot];
      return argument === undefined && value ? delay(value, scope) : (argument ?? null);
    });
    return scope;
  }

  run(given: Arguments): Value {
    return evaluate(this.node.body, this.scopeFor(given));
  }
}

const within = (outer: Scope, slots: Lazy[]): Scope => ({ outer, slots, owner: outer.owner, root: outer.root });

function delay(node: Expression, scope: Scope): Lazy {
  spend(1);
  return node.kind === "literal" ? node.value : new Thunk(() => evaluate(node, scope));
}

function withLocals(outer: Scope, bindings: Binding[]): Scope {
  const scope = within(outer, []);
  scope.slots = bindings.map(({ value }) => delay(value, scope));
  return scope;
}

/** Loops over whatever is in tail position, so a call there takes no stack, with `tailstrict` or without. */
export function evaluate(start: Expression, outermost: Scope): Value {
  let node = start;
  let scope = outermost;
  try {
    descend();
    let result: Value | undefined;
    while (result === undefined) {
      spend(1);
      if (node.kind === "local") {
        scope = withLocals(scope, node.bindings);
        node = node.body;
      } else if (node.kind === "if") {
        node = truth(evaluate(node.condition, scope), "a condition") ? node.consequent : node.alternative;
      } else if (node.kind === "assert") {
        check(node.assertion, scope);
        node = node.body;
      } else if (node.kind === "call") {
        const target = evaluate(node.target, scope);
        if (!(target instanceof FunctionValue)) fail(`${described(target)} cannot be called`);
        const given = argumentsFor(target, node, scope);
        if (target instanceof Closure) {
          scope = target.scopeFor(given);
          node = target.node.body;
        } else result = target.run(given);
      } else result = valueOfNode(node, scope);
    }
    ascend();
    return result;
  } catch (error) {
    throw located(error, node.offset);
  }
}

function valueOfNode(node: Exclude<Expression, { kind: "local" | "if" | "assert" | "call" }>, scope: Scope): Value {
  switch (node.kind) {
    case "literal":
      return node.value;
    case "variable":
      return force(lookUp(node, scope));
    case "self":
      return ownerOf(scope).self;
    case "root":
      return scope.root ?? null;
    case "super":
      return ownerOf(scope).self.get(fieldName(evaluate(node.name, scope)), ownerOf(scope).level);
    case "inSuper":
      return isInherited(fieldName(evaluate(node.name, scope)), ownerOf(scope));
    case "array":
      return node.elements.map((element) => delay(element, scope));
    case "comprehension":
      return iterate(node.clauses, scope).map((inner) => delay(node.element, inner));
    case "object":
      return makeObject(node, scope);
    case "index":
      return index(evaluate(node.target, scope), evaluate(node.index, scope));
    case "slice":
      return slice(
        evaluate(node.target, scope),
        evaluate(node.start, scope),
        evaluate(node.end, scope),
        evaluate(node.step, scope),
      );
    case "function":
      return new Closure(node, scope);
    case "error":
      return raise(asText(evaluate(node.message, scope)), node.offset);
    case "unary":
      return unary(node.operator, evaluate(node.operand, scope));
    case "binary":
      if (node.operator === "&&" || node.operator === "||") return logical(node, scope);
      return binary(node.operator, evaluate(node.left, scope), evaluate(node.right, scope));
  }
}

function lookUp({ hops, slot }: Node<"variable">, innermost: Scope): Lazy {
  let scope: Scope | undefined = innermost;
  spendOnText(hops);
  for (let hop = 0; hop < hops; hop++) scope = scope?.outer;
  return scope?.slots[slot] ?? null;
}

const ownerOf = (scope: Scope): Owner => scope.owner ?? fail("there is no object here");
const isInherited = (name: string, { self, level }: Owner) => self.levelOf(name, level) >= 0;

function logical({ operator, left, right }: Node<"binary">, scope: Scope): boolean {
  const role = `each side of ${operator}`;
  const first = truth(evaluate(left, scope), role);
  return first === (operator === "||") ? first : truth(evaluate(right, scope), role);
}

function check({ condition, message, offset }: Assertion, scope: Scope): void {
  if (truth(evaluate(condition, scope), "an assertion")) return;
  if (message) raise(asText(evaluate(message, scope)), offset);
  fail("this assertion does not hold", offset);
}

function argumentsFor(target: FunctionValue, { positional, named, strict }: Node<"call">, scope: Scope): Arguments {
  const pass = strict ? evaluate : delay;
  descend();
  const given = target.bind(
    positional.map((argument) => pass(argument, scope)),
    named.map(({ name, value }) => [name, pass(value, scope)]),
  );
  ascend();
  return given;
}

/** A scope for each turn of a comprehension's loops. Without clauses, that is the one given. */
function iterate(clauses: Clause[], outer: Scope): Scope[] {
  let scopes = [outer];
  descend(2);
  for (const { kind, value } of clauses) {
    spend(1);
    scopes = scopes.flatMap((scope) => {
      const result = evaluate(value, scope);
      if (kind === "if") return truth(result, "a condition") ? [scope] : [];
      if (!Array.isArray(result)) fail(`for needs an array, not ${described(result)}`, value.offset);
      spend(2 * result.length);
      return result.map((element) => within(scope, [element]));
    });
  }
  ascend(2);
  return scopes;
}

function makeObject({ locals, assertions, fields: definitions, clauses }: Node<"object">, outer: Scope): ObjectValue {
  function inside(around: Scope, owner: Owner): Scope {
    // The fields of a comprehension each have their own loop variables, and so their own locals.
    if (owner.scope?.outer !== around) {
      owner.scope = Object.assign(withLocals(around, locals), { owner, root: around.root ?? owner.self });
    }
    return owner.scope;
  }

  const fields = new Map<string, Field>();
  for (const around of iterate(clauses, outer)) {
    for (const definition of definitions) {
      const key = evaluate(definition.name, around);
      if (key === null) continue;
      const name = fieldName(key);
      const { offset } = definition.name;
      spend(1);
      spendOnText(name.length);
      if (fields.has(name)) fail(`the field ${quote(name)} is given twice`, offset);
      const value = (owner: Owner) => fieldValue(name, definition, inside(around, owner));
      fields.set(name, { visibility: definition.visibility, offset, value });
    }
  }

  function checkAll(owner: Owner): void {
    for (const assertion of assertions) check(assertion, inside(outer, owner));
  }
  return new ObjectValue([{ fields, check: assertions.length > 0 ? checkAll : undefined }]);
}

function fieldValue(name: string, { adds, value }: FieldDefinition, scope: Scope): Value {
  const owner = ownerOf(scope);
  if (!adds || !isInherited(name, owner)) return evaluate(value, scope);
  try {
    return binary("+", owner.self.get(name, owner.level), evaluate(value, scope));
  } catch (error) {
    throw located(error, value.offset);
  }
}
