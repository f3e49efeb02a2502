import type { Store, Transaction } from "../../store/store.ts";

const UNIQUE_VIOLATION = "23505";
const ATTEMPTS = 5;

/** On PostgreSQL someone can sign up between our look and our insert. The next look sees them. */
export async function despiteRaces<T>(store: Store, work: (tx: Transaction) => Promise<T>, attempt = 1): Promise<T> {
  try {
    return await store.write(work);
  } catch (error) {
    if ((error as { code?: string }).code !== UNIQUE_VIOLATION || attempt === ATTEMPTS) throw error;
    return despiteRaces(store, work, attempt + 1);
  }
}
