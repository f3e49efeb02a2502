import { setImmediate as turn } from "node:timers/promises";
import type { Identity } from "../../../identities/identity.ts";
import { movedAmong } from "../../../identities/moved.ts";
import { arrivalOf, digestOf, nameOf, remainsOf } from "../../../identities/transfer/kratos/arrival.ts";
import type { KratosDatabase, Person } from "../../../identities/transfer/kratos/database.ts";
import { SetupError } from "../../../setup-error.ts";
import type { ProofCore } from "../../proof/purpose.ts";
import { depart, departedFrom } from "./depart.ts";
import { type Entry, inPieces, type Settled, settle } from "./settle.ts";
import type { Stage } from "./stage.ts";

export interface MoveListener {
  /** So many more of Kratos's identities have been read. */
  read(count: number): void;
  passedOver(why: "unchanged" | "deleted_here"): void;
  refused(name: string, reason: string): void;
  /** One that `waits` for an address or a link is tried again, and so is heard of again. */
  settled(entry: Entry, outcome: Settled, waits: boolean): void;
  departed(identity: Identity, isKept: boolean): void;
}

/** Beyond this many, a collision is not tried again in the same run, which bounds the memory. */
const MOST_WAITING = 10_000;
/** Fewer deletions are taken for an accident only if they leave nobody. */
const MANY = 20;

/**
 * Makes this database follow a snapshot of Kratos's. Nobody is mailed, and no webhook is called. What an earlier run has
 * stored is passed over unless it has changed there, which is also how an interrupted run is taken up.
 */
export async function moveIn(
  given: ProofCore,
  kratos: KratosDatabase,
  stage: Stage,
  listener: MoveListener,
  { deleteMost = false },
): Promise<void> {
  const core: ProofCore = { ...given, store: stage.store, outbox: { ...given.outbox, announce: () => {} } };
  // These go first, as others may have their addresses by now.
  await followDeletions(core, kratos, stage, listener, deleteMost);

  const run = { source: kratos.source, run_at: core.now() };
  let waiting: Entry[] = [];
  async function store(entries: Entry[], mayWait: boolean): Promise<void> {
    for (const [entry, outcome] of await settle(core, stage, run, entries)) {
      const isHeldUp = outcome.is === "blocked" || (outcome.is === "followed" && outcome.taken !== undefined);
      const waits = isHeldUp && mayWait && waiting.length < MOST_WAITING;
      if (waits) waiting.push(entry);
      listener.settled(entry, outcome, waits);
    }
  }

  let storing: Promise<void> | undefined;
  try {
    for await (const people of kratos.people()) {
      const entries = await entriesOf(core, kratos.source, stage, people, listener);
      await storing;
      listener.read(people.length);
      // PostgreSQL writes one batch while the next is read.
      storing = store(entries, true).then(() => stage.stored(people.length));
      storing.catch(() => {});
    }
  } finally {
    await storing;
  }

  // What one of them wants, another may have given up since.
  for (let before = Number.POSITIVE_INFINITY; waiting.length > 0; ) {
    const again = waiting;
    waiting = [];
    await store(again, again.length < before);
    before = again.length;
  }
  await stage.stored();
}

async function entriesOf(core: ProofCore, source: string, stage: Stage, people: Person[], listener: MoveListener) {
  const ids = people.map(({ identity }) => identity.id);
  const known = stage.past && (await movedAmong(stage.past, ids));
  const entries: Entry[] = [];
  for (const [index, person] of people.entries()) {
    const [row, digest] = [known?.get(person.identity.id), digestOf(person)];
    if (row?.seen === null) listener.passedOver("deleted_here");
    else if (row?.digest === digest && row.source === source) listener.passedOver("unchanged");
    else {
      const checked = await arrivalOf(core, person, digest, core.now());
      const arrival = checked.ok ? checked.arrival : row && (await remainsOf(core, person, checked.reason, core.now()));
      if (arrival) entries.push({ name: nameOf(person), arrival, isKnown: row !== undefined });
      else if (!checked.ok) listener.refused(nameOf(person), checked.reason);
    }
    // The databases' answers are read in between.
    if (index % 100 === 0) await turn();
  }
  return entries;
}

async function followDeletions(
  core: ProofCore,
  kratos: KratosDatabase,
  stage: Stage,
  listener: MoveListener,
  deleteMost: boolean,
): Promise<void> {
  if (!stage.past) return;
  const { gone, came } = await departedFrom(kratos, stage.past);
  const isSuspect = gone.length > came / 2 && (gone.length >= MANY || (gone.length === came && came > 1));
  if (isSuspect && !deleteMost) {
    throw new SetupError(
      `Of the ${came.toLocaleString("en")} identities that came from this database, ${gone.length.toLocaleString("en")} ` +
        "are no longer in it. It may be an emptied or an older one, so nothing was changed. To delete them here too, add --delete-most.",
    );
  }
  for (const ids of inPieces(gone)) {
    await stage.prepare(ids, []);
    const outcomes = await stage.store.write(async (tx) => {
      const all = [];
      for (const id of ids) all.push(await depart(tx, core, id));
      return all;
    });
    for (const one of outcomes) if (one) listener.departed(one.identity, one.isKept);
  }
}
