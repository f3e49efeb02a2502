import type { Challenge } from "../../challenges/challenge.ts";
import { type Kinship, kinshipOf, selectUnspentSiblings } from "../../challenges/redeem.ts";
import { isId } from "../../keys/random.ts";
import { appender, type Builder, briefRead, guard, statement } from "../../store/statement.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { ProofTables } from "../../store/tables/proofs.ts";
import type { Flow, FlowKind, FlowOf, FlowState, ProofFlow } from "./flow.ts";
import { tracesOfFlow } from "./traces.ts";

type Row = ProofTables["flows"];

function rowOf(flow: Flow): Row {
  const { id, kind, unlisted, state, identityId, guesses, expiresAt, messages, ...facts } = flow;
  const [trace = null, second_trace = null] = tracesOfFlow(flow);
  return {
    id,
    kind: unlisted ? "service" : kind,
    state,
    guesses,
    identity_id: identityId ?? null,
    facts: JSON.stringify({ problems: messages, ...facts }),
    expires_at: expiresAt,
    trace,
    second_trace,
  };
}

const insert = appender("flows");

export function insertFlow(tx: Transaction, flow: Flow): void {
  insert(tx, rowOf(flow));
}

const byId = briefRead((q, p: { id: string }) => q.selectFrom("flows").selectAll().where("id", "=", p.id));

export async function findFlow<Kind extends FlowKind | "service">(db: Db, kind: Kind, id: string | undefined) {
  const row = id !== undefined && isId(id.toLowerCase()) ? await byId.first(db, { id: id.toLowerCase() }) : undefined;
  return row?.kind === kind ? flowOf<Kind>(row) : undefined;
}

/** Whether a person or an operator began it. */
const asVerification = (row: Row): ProofFlow | undefined =>
  row.kind === "verification" || row.kind === "service" ? flowOf<"verification">(row) : undefined;

const siblingsWithFlows = briefRead((q, p: Kinship & { except: string }) =>
  selectUnspentSiblings(q, p)
    .leftJoin("flows", (join) => join.onRef("flows.id", "=", "flow_id").on("flows.id", "<>", p.except))
    .selectAll("flows"),
);

/** The challenge, if it is unspent, and its siblings. Each has the verification that asked for it, but for `except`. */
export async function siblingsOf(db: Db, challenge: Challenge, except: string) {
  const rows = await siblingsWithFlows.all(db, { except, ...kinshipOf(challenge) });
  return rows.map((row) => ({ id: row.token_digest, flow: asVerification(row as Row), facts: row.facts as string }));
}

const awaiting = statement((q, p: { identityId: string; kind: FlowKind; now: number }) =>
  q
    .selectFrom("flows")
    .selectAll()
    .where("identity_id", "=", p.identityId)
    .where("kind", "=", p.kind)
    .where("state", "<>", "passed")
    .where("expires_at", ">", p.now)
    .orderBy("expires_at", "desc")
    .limit(10),
);

/** The newest of the identity's flows of this kind that are not over. */
export async function openFlowsOf<Kind extends FlowKind>(db: Db, identityId: string, kind: Kind, now: number) {
  return (await awaiting.all(db, { identityId, kind, now })).map(flowOf<Kind>);
}

function flowOf<Kind>(row: Row): FlowOf<Kind> {
  const { kind, state, guesses, identity_id, expires_at } = row;
  const { problems, ...facts } = JSON.parse(row.facts);
  // The spread comes last here and on other hot paths: Node 20 is ten times slower to add a key after one.
  return {
    id: row.id,
    kind: kind === "service" ? "verification" : kind,
    unlisted: kind === "service",
    state,
    guesses,
    identityId: identity_id ?? undefined,
    expiresAt: expires_at,
    messages: problems,
    ...facts,
  };
}

type Update = Row & { unless: FlowState };

const updating = (q: Builder, p: Update) =>
  q
    .updateTable("flows")
    .set({ state: p.state, identity_id: p.identity_id, facts: p.facts, trace: p.trace, second_trace: p.second_trace })
    .where("id", "=", p.id)
    .where("state", "not in", ["passed", p.unless]);

const update = statement(updating);
const guardedUpdate = guard("id", updating);

/** Leaves a flow alone that is gone or has passed. */
export function noteFlow(tx: Transaction, flow: Flow): void {
  update.queue(tx, { unless: "passed", ...rowOf(flow) });
}

/** False when the flow is gone, has passed, or is in the state `unless`: so only one request can finish a flow. */
export function saveFlow(tx: Transaction, flow: Flow, unless: FlowState = "passed"): Promise<boolean> {
  return guardedUpdate(tx, { unless, ...rowOf(flow) });
}

const updateUnchanged = guard("id", (q, p: Update & { before: string }) =>
  updating(q, p).where("facts", "=", p.before),
);

/** Stores what `change` makes of a verification that was read without a lock, or of what has become of it since. */
export async function changeVerification(
  tx: Transaction,
  read: { flow: ProofFlow; facts: string },
  change: (flow: ProofFlow) => Flow | undefined,
): Promise<void> {
  const changed = read.flow.state !== "passed" && change(read.flow);
  if (!changed || (await updateUnchanged(tx, { unless: "passed", before: read.facts, ...rowOf(changed) }))) return;
  const row = await byId.first(tx, read.flow);
  const current = row && asVerification(row);
  const again = current && change(current);
  if (again) noteFlow(tx, again);
}

const countGuess = guard("id", (q, p: { id: string; limit: number }) =>
  q
    .updateTable("flows")
    .set((eb) => ({ guesses: eb("guesses", "+", 1) }))
    .where("id", "=", p.id)
    .where("guesses", "<", p.limit),
);

/** False when the flow has had all its guesses. */
export function chargeFlowGuess(tx: Transaction, id: string, limit: number): Promise<boolean> {
  return countGuess(tx, { id, limit });
}

const uncountGuess = statement((q, p: { id: string }) =>
  q
    .updateTable("flows")
    .set((eb) => ({ guesses: eb("guesses", "-", 1) }))
    .where("id", "=", p.id),
);

export function refundFlowGuess(tx: Transaction, id: string): void {
  uncountGuess.queue(tx, { id });
}

const deleteOfIdentity = statement((q, p: { identityId: string }) =>
  q.deleteFrom("flows").where("identity_id", "=", p.identityId).where("kind", "<>", "service"),
);

export function endFlowsOf(tx: Transaction, identityId: string): void {
  deleteOfIdentity.queue(tx, { identityId });
}
