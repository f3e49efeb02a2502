import { fail, located, quote } from "../error.ts";
import { ascend, descend } from "../limits.ts";
import { Tokens } from "./lex.ts";
import {
  type Assertion,
  type Binding,
  type Clause,
  type Expression,
  type FieldDefinition,
  literal,
  type Node,
  PRECEDENCE,
  UNARY_OPERATORS,
  type Visibility,
} from "./tree.ts";

const BINARY_OPERATORS = PRECEDENCE.flatMap((operators, rank) => operators.map((operator) => ({ operator, rank })));
const VISIBILITIES = new Map<string, Visibility>([
  [":", "inherited"],
  ["::", "hidden"],
  [":::", "visible"],
]);

export function parse(source: string): Expression {
  const tokens = new Tokens(source);
  try {
    const program = expression(tokens);
    return tokens.next.kind === "end" ? program : tokens.refuse("the end of the file");
  } catch (error) {
    throw located(error, tokens.next.offset);
  }
}

function expression(tokens: Tokens, loosest = 0): Expression {
  descend(2);
  let left = unary(tokens);
  for (;;) {
    const found = BINARY_OPERATORS.find(({ operator }) => tokens.at(operator));
    if (!found || found.rank < loosest) break;
    const { operator, rank } = found;
    const { offset } = tokens.take();
    const inSuper = operator === "in" && tokens.at("super") && !tokens.secondIs(".") && !tokens.secondIs("[");
    if (inSuper) left = { kind: "inSuper", name: left, offset: tokens.take().offset };
    else left = { kind: "binary", operator, left, right: expression(tokens, rank + 1), offset };
  }
  ascend(2);
  return left;
}

function unary(tokens: Tokens): Expression {
  const operator = UNARY_OPERATORS.find((symbol) => tokens.at(symbol));
  if (operator) {
    const { offset } = tokens.take();
    return { kind: "unary", operator, operand: expression(tokens, PRECEDENCE.length), offset };
  }
  for (let target = primary(tokens); ; ) {
    const { offset } = tokens.next;
    if (tokens.accept(".")) target = { kind: "index", target, ...member(tokens) };
    else if (tokens.accept("[")) target = subscript(tokens, target, offset);
    else if (tokens.accept("(")) target = call(tokens, target);
    else if (!tokens.accept("{")) return target;
    else target = { kind: "binary", operator: "+", left: target, right: object(tokens, offset), offset };
  }
}

function primary(tokens: Tokens): Expression {
  const { kind, text, offset } = tokens.next;
  if (kind === "name") return { kind: "variable", name: tokens.take().text, hops: 0, slot: 0, offset };
  if (kind === "number") return literal(Number(tokens.take().text), offset);
  if (kind === "string") return literal(tokens.take().text, offset);
  if (tokens.accept("null")) return literal(null, offset);
  if (tokens.accept("true") || tokens.accept("false")) return literal(text === "true", offset);
  if (tokens.accept("self")) return { kind: "self", offset };
  if (tokens.accept("$")) return { kind: "root", offset };
  if (tokens.accept("super")) return { kind: "super", name: superName(tokens), offset };
  if (tokens.accept("{")) return object(tokens, offset);
  if (tokens.accept("[")) return array(tokens, offset);
  if (tokens.accept("(")) return closedBy(tokens, ")");
  if (tokens.accept("local")) return local(tokens, offset);
  if (tokens.accept("if")) return conditional(tokens, offset);
  if (tokens.accept("error")) return { kind: "error", message: expression(tokens), offset };
  if (tokens.accept("function")) {
    return { kind: "function", parameters: parameters(tokens), body: expression(tokens), offset };
  }
  if (tokens.at("assert")) {
    const checked = assertion(tokens);
    tokens.expect(";");
    return { kind: "assert", assertion: checked, body: expression(tokens), offset };
  }
  if (text.startsWith("import")) fail(`${text} is not supported: a program must be one file`, offset);
  return tokens.refuse("an expression");
}

function closedBy(tokens: Tokens, closing: string): Expression {
  const inner = expression(tokens);
  tokens.expect(closing);
  return inner;
}

function member(tokens: Tokens): { index: Expression; offset: number } {
  const { text, offset } = tokens.name();
  return { index: literal(text, offset), offset };
}

function superName(tokens: Tokens): Expression {
  if (tokens.accept(".")) return member(tokens).index;
  return tokens.accept("[") ? closedBy(tokens, "]") : tokens.refuse('"." or "[" after super');
}

function subscript(tokens: Tokens, target: Expression, offset: number): Expression {
  const absent = literal(null, offset);
  const start = tokens.at(":") || tokens.at("::") ? absent : expression(tokens);
  if (tokens.accept("]")) return { kind: "index", target, index: start, offset };
  let end = absent;
  let stepped = tokens.accept("::");
  if (!stepped) {
    if (!tokens.accept(":")) tokens.refuse('"]" or ":"');
    if (!tokens.at(":") && !tokens.at("]")) end = expression(tokens);
    stepped = tokens.accept(":");
  }
  const step = stepped && !tokens.at("]") ? expression(tokens) : absent;
  tokens.expect("]");
  return { kind: "slice", target, start, end, step, offset };
}

function call(tokens: Tokens, target: Expression): Expression {
  const positional: Expression[] = [];
  const named: Binding[] = [];
  for (let more = !tokens.at(")"); more; more = tokens.continues(")")) {
    if (tokens.next.kind === "name" && tokens.secondIs("=")) named.push(binding(tokens));
    else if (named.length > 0) fail("an argument without a name cannot follow one with a name", tokens.next.offset);
    else positional.push(expression(tokens));
  }
  tokens.expect(")");
  const strict = tokens.accept("tailstrict");
  return { kind: "call", target, positional, named: distinct(named), strict, offset: target.offset };
}

function distinct<Named extends { name: string; offset: number }>(list: Named[]): Named[] {
  const seen = new Set<string>();
  for (const { name, offset } of list) {
    if (seen.has(name)) fail(`${quote(name)} is given twice`, offset);
    seen.add(name);
  }
  return list;
}

function parameters(tokens: Tokens): Node<"function">["parameters"] {
  const list: Node<"function">["parameters"] = [];
  tokens.expect("(");
  for (let more = !tokens.at(")"); more; more = tokens.continues(")")) {
    const { text: name, offset } = tokens.name();
    list.push({ name, value: tokens.accept("=") ? expression(tokens) : undefined, offset });
  }
  tokens.expect(")");
  return distinct(list);
}

function binding(tokens: Tokens): Binding {
  const { text: name, offset } = tokens.name();
  const taken = tokens.at("(") ? parameters(tokens) : undefined;
  tokens.expect("=");
  const body = expression(tokens);
  return { name, value: taken ? { kind: "function", parameters: taken, body, offset } : body, offset };
}

function local(tokens: Tokens, offset: number): Expression {
  const bindings = [binding(tokens)];
  while (tokens.accept(",")) bindings.push(binding(tokens));
  tokens.expect(";");
  return { kind: "local", bindings: distinct(bindings), body: expression(tokens), offset };
}

function conditional(tokens: Tokens, offset: number): Expression {
  const condition = closedBy(tokens, "then");
  const consequent = expression(tokens);
  const alternative = tokens.accept("else") ? expression(tokens) : literal(null, offset);
  return { kind: "if", condition, consequent, alternative, offset };
}

function assertion(tokens: Tokens): Assertion {
  const { offset } = tokens.take();
  const condition = expression(tokens);
  return { condition, message: tokens.accept(":") ? expression(tokens) : undefined, offset };
}

function clauses(tokens: Tokens): Clause[] {
  const list: Clause[] = [];
  for (;;) {
    if (tokens.accept("for")) {
      const { text: name } = tokens.name();
      tokens.expect("in");
      list.push({ kind: "for", name, value: expression(tokens) });
    } else if (list.length > 0 && tokens.accept("if")) list.push({ kind: "if", value: expression(tokens) });
    else return list;
  }
}

function array(tokens: Tokens, offset: number): Expression {
  const elements: Expression[] = [];
  for (let more = !tokens.at("]"); more; more = tokens.continues("]")) elements.push(expression(tokens));
  const [element] = elements;
  const loops = elements.length === 1 ? clauses(tokens) : [];
  tokens.expect("]");
  if (element && loops.length > 0) return { kind: "comprehension", element, clauses: loops, offset };
  return { kind: "array", elements, offset };
}

function object(tokens: Tokens, offset: number): Expression {
  const locals: Binding[] = [];
  const assertions: Assertion[] = [];
  const fields: FieldDefinition[] = [];
  const written: { name: string; offset: number }[] = [];
  for (let more = !tokens.at("}"); more; more = tokens.continues("}")) {
    if (tokens.accept("local")) locals.push(binding(tokens));
    else if (tokens.at("assert")) assertions.push(assertion(tokens));
    else if (tokens.accept("[")) fields.push(field(tokens, closedBy(tokens, "]")));
    else {
      if (tokens.next.kind !== "name" && tokens.next.kind !== "string") tokens.refuse("a field's name");
      const { text, offset: start } = tokens.take();
      written.push({ name: text, offset: start });
      fields.push(field(tokens, literal(text, start)));
    }
  }
  distinct(written);
  const loops = clauses(tokens);
  const loopable = fields.length === 1 && fields[0]?.visibility === "inherited" && written.length === 0;
  if (loops.length > 0 && (!loopable || assertions.length > 0)) {
    fail("an object with `for` takes one field of the form [name]: value, and no assert", offset);
  }
  tokens.expect("}");
  return { kind: "object", locals: distinct(locals), assertions, fields, clauses: loops, offset };
}

function field(tokens: Tokens, name: Expression): FieldDefinition {
  const taken = tokens.at("(") ? parameters(tokens) : undefined;
  const { kind, text, offset } = tokens.next;
  const adds = text.startsWith("+");
  const visibility = VISIBILITIES.get(adds ? text.slice(1) : text);
  if (kind !== "symbol" || !visibility || (adds && taken)) return tokens.refuse('":"');
  tokens.take();
  const body = expression(tokens);
  return { name, visibility, adds, value: taken ? { kind: "function", parameters: taken, body, offset } : body };
}
