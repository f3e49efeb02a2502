import type { Place } from "./row.ts";
import type { Entry } from "./systems/entry.ts";
import type { System } from "./systems/system.ts";

type Origin = Place & { file: string };

/** Keeps the rows of another system's other tables, such as accounts and addresses, for the users whom they belong to. */
export function createParts() {
  const kept = new Map<string, { entries: Entry[]; origin: Origin; isTaken: boolean }>();
  const lost = new Map<string, string[]>();
  const keyOf = ({ name }: System, owner: string) => `${name} ${owner}`;
  return {
    add(system: System, owner: string, entry: Entry, origin: Origin): void {
      const earlier = kept.get(keyOf(system, owner));
      kept.set(keyOf(system, owner), { entries: [...(earlier?.entries ?? []), entry], origin, isTaken: false });
    },
    of: (system: System, owners: (string | undefined)[]): Entry[] =>
      owners.flatMap((owner) => {
        const found = owner === undefined ? undefined : kept.get(keyOf(system, owner));
        if (found) found.isTaken = true;
        return found?.entries ?? [];
      }),
    /**
     * The second factors that leave a user unguarded, by this row and the earlier ones. A file of hashes must not let in whom
     * a file of profiles kept out, nor a list keep out whose secret another file has brought.
     */
    lostFactors(system: System, id: string | undefined, named: string[], isGuarded: boolean): string[] {
      if (id === undefined) return isGuarded ? [] : named;
      const key = keyOf(system, id);
      if (isGuarded) lost.set(key, []);
      else if (named.length > 0 && !lost.has(key)) lost.set(key, named);
      return lost.get(key) ?? [];
    },
    /** One row for each user who never came. */
    orphans: (): Origin[] => [...kept.values()].filter(({ isTaken }) => !isTaken).map(({ origin }) => origin),
  };
}

export type Parts = ReturnType<typeof createParts>;
