/** Thrown with the sentence that refuses one row. */
export class BadRow extends Error {}

export function refuse(reason: string): never {
  throw new BadRow(reason);
}
