import type { Place } from "./row.ts";
import type { Entry } from "./systems/entry.ts";
import type { System } from "./systems/system.ts";

type Origin = Place & { file: string };

/** Keeps the rows of another system's other tables, such as accounts and addresses, for the users whom they belong to. */
export function createParts() {
  const kept = new Map<string, { entries: Entry[]; origin: Origin; isTaken: boolean }>();
  const keyOf = ({ name }: System, owner: string) => `${name} ${owner}`;
  return {
    add(system: System, owner: string, entry: Entry, origin: Origin): void {
      const earlier = kept.get(keyOf(system, owner));
      kept.set(keyOf(system, owner), { entries: [...(earlier?.entries ?? []), entry], origin, isTaken: false });
    },
    /** Returns the rows of these owners, which are then no orphans. */
    claim: (system: System, owners: (string | undefined)[]): Entry[] =>
      owners.flatMap((owner) => {
        const found = owner === undefined ? undefined : kept.get(keyOf(system, owner));
        if (found) found.isTaken = true;
        return found?.entries ?? [];
      }),
    /** For a user who is not imported. */
    discard(system: System, owners: (string | undefined)[]): void {
      for (const owner of owners) if (owner !== undefined) kept.delete(keyOf(system, owner));
    },
    /** The files that may have held more such rows than could be read. */
    damaged: [] as string[],
    /** One row for each user who never came. */
    orphans: (): Origin[] => [...kept.values()].filter(({ isTaken }) => !isTaken).map(({ origin }) => origin),
  };
}

export type Parts = ReturnType<typeof createParts>;
