import type { Account } from "./row.ts";
import type { System } from "./systems/system.ts";

interface Notes {
  /** The id of the account that this one was merged into. */
  mainId?: string;
  isBlocked?: boolean;
  isRefused?: boolean;
  /** Empty once a row has brought a second factor. */
  lostFactors?: string[];
}

/**
 * What the earlier rows of a command said of another system's users. A file of hashes must not let in whom a file of
 * profiles kept out. Only users of whom there is something to say take memory.
 */
export function createLedger() {
  const notes = new Map<string, Notes>();
  const all = ({ system, ids }: Omit<Account, "isBlocked">) =>
    ids.flatMap((id) => notes.get(`${system.name} ${id}`) ?? []);
  function note({ system, ids }: Account, more: Notes): void {
    for (const key of ids.map((id) => `${system.name} ${id}`)) notes.set(key, { ...notes.get(key), ...more });
  }
  return {
    /** Notes what a row says of its account, and returns that together with what earlier rows said. */
    enter(system: System, ownIds: string[], saysBlocked: boolean): Account {
      const earlier = all({ system, ids: ownIds });
      const ids = [...new Set([...earlier.flatMap(({ mainId }) => mainId ?? []), ...ownIds])];
      const account = {
        system,
        ids,
        isBlocked: saysBlocked || all({ system, ids }).some(({ isBlocked }) => isBlocked),
      };
      if (ids.length > 1) note(account, { mainId: ids[0] });
      if (account.isBlocked) note(account, { isBlocked: true });
      return account;
    },
    noteRefusal: (account: Account): void => note(account, { isRefused: true }),
    wasRefused: (account: Account): boolean => all(account).some(({ isRefused }) => isRefused),
    /** A list must not keep out whose secret another file has brought. */
    noteFactors(account: Account, lost: string[], isGuarded: boolean): void {
      if (isGuarded) note(account, { lostFactors: [] });
      else if (lost.length > 0 && !all(account).some(({ lostFactors }) => lostFactors))
        note(account, { lostFactors: lost });
    },
    /** The second factors for want of which the account is unguarded. Undefined if no row spoke of any. */
    lostFactors: (account: Account): string[] | undefined =>
      all(account).find(({ lostFactors }) => lostFactors)?.lostFactors,
  };
}

export type Ledger = ReturnType<typeof createLedger>;
