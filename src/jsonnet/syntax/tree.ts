/** From the loosest to the tightest. */
export const PRECEDENCE = [
  ["||"],
  ["&&"],
  ["|"],
  ["^"],
  ["&"],
  ["==", "!="],
  ["<", "<=", ">", ">=", "in"],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
] as const;
export const UNARY_OPERATORS = ["-", "+", "!", "~"] as const;

export type BinaryOperator = (typeof PRECEDENCE)[number][number];
export type UnaryOperator = (typeof UNARY_OPERATORS)[number];

/** `inherited` is a single colon: hidden if the field that it overrides is, and otherwise visible. */
export type Visibility = "inherited" | "hidden" | "visible";

/** A local, a named argument, or a parameter, which alone may lack a value. */
export interface Binding<Bound = Expression> {
  name: string;
  value: Bound;
  offset: number;
}

export interface Assertion {
  condition: Expression;
  message: Expression | undefined;
  offset: number;
}

export interface FieldDefinition {
  name: Expression;
  visibility: Visibility;
  /** Written with `+:`. */
  adds: boolean;
  value: Expression;
}

export type Clause = { kind: "for"; name: string; value: Expression } | { kind: "if"; value: Expression };

export type Expression = { offset: number } & (
  | { kind: "literal"; value: null | boolean | number | string }
  | { kind: "self" | "root" }
  /** `resolve` fills in how many scopes outward the variable lives, and where in that scope. */
  | { kind: "variable"; name: string; hops: number; slot: number }
  | { kind: "super" | "inSuper"; name: Expression }
  | { kind: "array"; elements: Expression[] }
  | { kind: "comprehension"; element: Expression; clauses: Clause[] }
  | { kind: "object"; locals: Binding[]; assertions: Assertion[]; fields: FieldDefinition[]; clauses: Clause[] }
  | { kind: "index"; target: Expression; index: Expression }
  | { kind: "slice"; target: Expression; start: Expression; end: Expression; step: Expression }
  | { kind: "call"; target: Expression; positional: Expression[]; named: Binding[]; strict: boolean }
  | { kind: "function"; parameters: Binding<Expression | undefined>[]; body: Expression }
  | { kind: "local"; bindings: Binding[]; body: Expression }
  | { kind: "if"; condition: Expression; consequent: Expression; alternative: Expression }
  | { kind: "assert"; assertion: Assertion; body: Expression }
  | { kind: "error"; message: Expression }
  | { kind: "unary"; operator: UnaryOperator; operand: Expression }
  | { kind: "binary"; operator: BinaryOperator; left: Expression; right: Expression }
);

export type Node<Kind extends Expression["kind"]> = Expression & { kind: Kind };

export const literal = (value: Node<"literal">["value"], offset: number): Expression => ({
  kind: "literal",
  value,
  offset,
});
