import { clip, fail, located } from "../error.ts";
import { ascend, descend } from "../limits.ts";
import type { Assertion, Binding, Clause, Expression, Node } from "./tree.ts";

/** One for each scope that the evaluator will make. */
interface Names {
  outer: Names | undefined;
  variables: Map<string, Variable>;
  inObject: boolean;
}

interface Variable {
  slot: number;
  /** What a local is bound to. The value of any other variable is not known before the program runs. */
  value?: Expression | undefined;
}

/** Says why `std` has no such member, if it has none. */
type MemberRefusal = (name: string) => string | undefined;

function extend(outer: Names | undefined, bound: { name: string; value?: Expression }[], isObject = false): Names {
  const variables = new Map(bound.map(({ name, value }, slot) => [name, { slot, value }]));
  return { outer, variables, inObject: isObject || (outer?.inObject ?? false) };
}

function find(name: string, innermost: Names): { variable: Variable; names: Names; hops: number } | undefined {
  let hops = 0;
  for (let names: Names | undefined = innermost; names; names = names.outer, hops++) {
    const variable = names.variables.get(name);
    if (variable) return { variable, names, hops };
  }
  return undefined;
}

/** Follows `local s = std`, but only so far: locals may be bound to each other in a ring. */
function isStd(expression: Expression | undefined, names: Names, aliases = 16): boolean {
  const found = expression?.kind === "variable" && aliases > 0 && find(expression.name, names);
  if (!found) return false;
  return found.names.outer === undefined || isStd(found.variable.value, found.names, aliases - 1);
}

const partsOf = ({ condition, message }: Assertion) => (message ? [condition, message] : [condition]);
const valuesOf = (bindings: Binding<Expression | undefined>[]) => bindings.flatMap(({ value }) => value ?? []);

/** Ties each variable to its binding, and refuses what cannot work, also in branches that a trial run would miss. */
export function resolve(program: Expression, memberRefusal: MemberRefusal): void {
  function visit(expressions: Expression[], names: Names): void {
    for (const expression of expressions) {
      try {
        descend();
        check(expression, names);
        ascend();
      } catch (error) {
        throw located(error, expression.offset);
      }
    }
  }

  function check(node: Expression, names: Names): void {
    switch (node.kind) {
      case "variable": {
        const found = find(node.name, names) ?? fail(`there is no variable ${clip(node.name)}`);
        node.hops = found.hops;
        node.slot = found.variable.slot;
        break;
      }
      case "self":
      case "root":
        if (!names.inObject) fail(`${node.kind === "self" ? "self" : "$"} is only known inside an object`);
        break;
      case "super":
      case "inSuper":
        if (!names.inObject) fail("super is only known inside an object");
        visit([node.name], names);
        break;
      case "index":
        visit([node.target, node.index], names);
        checkMember(node, names);
        break;
      case "comprehension":
        visit([node.element], afterClauses(node.clauses, names));
        break;
      case "object":
        checkObject(node, afterClauses(node.clauses, names));
        break;
      case "function": {
        const parameters = node.parameters.map(({ name }) => ({ name }));
        visit([...valuesOf(node.parameters), node.body], extend(names, parameters));
        break;
      }
      case "local":
        visit([...valuesOf(node.bindings), node.body], extend(names, node.bindings));
        break;
      default:
        visit(operandsOf(node), names);
    }
  }

  function checkMember({ target, index }: Node<"index">, names: Names): void {
    if (index.kind !== "literal" || typeof index.value !== "string" || !isStd(target, names)) return;
    const refusal = memberRefusal(index.value);
    if (refusal) fail(refusal, target.offset);
  }

  function checkObject({ locals, assertions, fields }: Node<"object">, names: Names): void {
    const inner = extend(names, locals, true);
    visit([...valuesOf(locals), ...assertions.flatMap(partsOf)], inner);
    for (const { name, value } of fields) {
      visit([name], names);
      visit([value], inner);
    }
  }

  function afterClauses(clauses: Clause[], outer: Names): Names {
    // Each makes a scope, and the search for a variable has to stay short.
    descend(clauses.length);
    ascend(clauses.length);
    return clauses.reduce((names, clause) => {
      visit([clause.value], names);
      return clause.kind === "for" ? extend(names, [{ name: clause.name }]) : names;
    }, outer);
  }

  visit([program], extend(undefined, [{ name: "std" }]));
}

function operandsOf(
  node: Node<"literal" | "array" | "slice" | "call" | "if" | "assert" | "error" | "unary" | "binary">,
) {
  switch (node.kind) {
    case "literal":
      return [];
    case "array":
      return node.elements;
    case "slice":
      return [node.target, node.start, node.end, node.step];
    case "call":
      return [node.target, ...node.positional, ...valuesOf(node.named)];
    case "if":
      return [node.condition, node.consequent, node.alternative];
    case "assert":
      return [...partsOf(node.assertion), node.body];
    case "error":
      return [node.message];
    case "unary":
      return [node.operand];
    case "binary":
      return [node.left, node.right];
  }
}
