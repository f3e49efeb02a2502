import { type Place, TemplateError } from "./error.ts";
import { type Action, lex, type Token, unquote } from "./lex.ts";
import { type Call, type Expression, type Pipeline, parsePipeline } from "./pipeline.ts";

export type Node =
  | { kind: "text"; text: string; place: Place }
  | { kind: "action"; pipeline: Pipeline; place: Place }
  | { kind: "if" | "with" | "range"; pipeline: Pipeline; body: Node[]; otherwise: Node[]; place: Place }
  | { kind: "template"; name: string; argument: Expression | undefined; place: Place }
  | { kind: "break" | "continue"; place: Place };

export type Definitions = Map<string, Node[]>;

const maxNesting = 200;

/** The file's own body under its name, and whatever it defines. */
export function parse(file: string, source: string): Definitions {
  const pieces = lex(file, source).reverse();
  const definitions: Definitions = new Map();
  let latest: Place = { file, source, offset: 0 };

  /** Reads up to an `else`, an `end` or the end of the file. */
  function list(depth: number): { nodes: Node[]; closer?: Action } {
    if (depth > maxNesting) throw new TemplateError(latest, `blocks are nested more than ${maxNesting} deep`);
    const nodes: Node[] = [];
    for (let piece = pieces.pop(); piece !== undefined; piece = pieces.pop()) {
      if (typeof piece === "string") {
        nodes.push({ kind: "text", text: piece, place: latest });
        continue;
      }
      latest = piece.place;
      const keyword = piece.tokens[0]?.text;
      if (keyword === "else" || keyword === "end") return { nodes, closer: piece };
      if (keyword === "define") define(piece, depth);
      else nodes.push(statement(piece, depth));
    }
    return { nodes };
  }

  function statement(action: Action, depth: number): Node {
    const { tokens, place } = action;
    const keyword = tokens[0]?.text;
    switch (keyword) {
      case "if":
      case "with":
      case "range": {
        const pipeline = pipelineOf(tokens.slice(1), place, keyword === "range" ? 2 : 1);
        const { nodes: body, closer } = list(depth + 1);
        return { kind: keyword, pipeline, body, otherwise: alternative(action, closer, depth), place };
      }
      case "block":
      case "template": {
        const name = nameIn(action);
        const argument = tokens.length > 2 ? pipelineOf(tokens.slice(2), place, 0).value : undefined;
        if (keyword === "block") definitions.set(name, untilEnd(action, depth));
        return { kind: "template", name, argument, place };
      }
      case "break":
      case "continue":
        refuseSurplus(tokens[1]);
        return { kind: keyword, place };
      default:
        return { kind: "action", pipeline: pipelineOf(tokens, place, 1), place };
    }
  }

  function alternative(opener: Action, closer: Action | undefined, depth: number): Node[] {
    if (closer?.tokens[0]?.text !== "else") {
      expectEnd(opener, closer);
      return [];
    }
    const chained = closer.tokens[1];
    if (!chained) return untilEnd(opener, depth);
    if (chained.text !== "if" && chained.text !== "with") refuseSurplus(chained);
    return [statement({ tokens: closer.tokens.slice(1), place: closer.place }, depth + 1)];
  }

  function untilEnd(opener: Action, depth: number): Node[] {
    const { nodes, closer } = list(depth + 1);
    expectEnd(opener, closer);
    return nodes;
  }

  function define(action: Action, depth: number): void {
    if (depth > 0) throw new TemplateError(action.place, "define cannot stand inside another block");
    const name = nameIn(action);
    refuseSurplus(action.tokens[2]);
    if (definitions.has(name)) throw new TemplateError(action.place, `"${name}" is defined twice`);
    definitions.set(name, untilEnd(action, depth));
  }

  const { nodes, closer } = list(0);
  if (closer) throw new TemplateError(closer.place, `this ${closer.tokens[0]?.text} belongs to no if, with or range`);
  if (!definitions.has(file)) definitions.set(file, nodes);
  return definitions;
}

/** Every call of a function in the nodes, in every branch. */
export function* callsIn(nodes: Node[]): Generator<Call> {
  for (const node of nodes) {
    const expression = "pipeline" in node ? node.pipeline.value : node.kind === "template" && node.argument;
    const pending = expression ? [expression] : [];
    for (let next = pending.pop(); next; next = pending.pop()) {
      if (next.kind === "field") pending.push(next.of);
      if (next.kind !== "call") continue;
      pending.push(...next.operands);
      yield next;
    }
    if ("body" in node) yield* callsIn([...node.body, ...node.otherwise]);
  }
}

function pipelineOf(tokens: Token[], place: Place, maxTargets: number): Pipeline {
  const pipeline = parsePipeline(tokens, place);
  refuseSurplus(pipeline.targets[maxTargets]);
  return pipeline;
}

function nameIn({ tokens: [keyword, name], place }: Action): string {
  if (name?.kind !== "string") throw new TemplateError(place, `${keyword?.text} needs a name in double quotes`);
  return unquote(name);
}

function expectEnd(opener: Action, closer: Action | undefined): void {
  if (!closer) throw new TemplateError(opener.place, `this ${opener.tokens[0]?.text} has no {{ end }}`);
  if (closer.tokens[0]?.text !== "end") throw new TemplateError(closer.place, "expected {{ end }}, not else");
  refuseSurplus(closer.tokens[1]);
}

function refuseSurplus(token: Token | undefined): void {
  if (token) throw new TemplateError(token.place, `unexpected ${token.text}`);
}
