import { isDeepStrictEqual } from "node:util";
import type { Address } from "../address/address.ts";
import { normalForm } from "../address/spellings.ts";
import { addressOf, type Identity } from "./identity.ts";
import { valueAt, withValueAt } from "./schema/paths.ts";
import { type IdentitySchema, type TraitPath, type Traits, takesCode } from "./schema/schema.ts";

/** A new address, and what its proof does to the traits. It names only its own places, so other saves can go on meanwhile. */
export interface AddressChange {
  address: Address;
  edits: Edit[];
}

interface Edit {
  /** The trait, or for an item of an array, the array. */
  path: TraitPath;
  inArray: boolean;
  /** As it was typed. An item goes whole, with whatever stands beside the address. Null only removes. */
  value: unknown;
  /** The address that has the place now. Items move and are edited, so they are found again by this. */
  replaces: string | null;
}

/** Where an address stands: a trait, or the outermost array item around it. */
interface Place {
  address: string;
  at: TraitPath;
  path: TraitPath;
  inArray: boolean;
}

export function placesIn(schema: IdentitySchema, traits: Traits): Place[] {
  return schema.marks(traits).addresses.flatMap(({ value: address, paths }) =>
    paths.map((leaf) => {
      const index = leaf.findIndex((step) => typeof step === "number");
      return index < 0
        ? { address, at: leaf, path: leaf, inArray: false }
        : { address, at: leaf.slice(0, index + 1), path: leaf.slice(0, index), inArray: true };
    }),
  );
}

const find = (places: Place[], address: string | null, path: TraitPath): Place | undefined =>
  places.find((place) => place.address === normalForm(address ?? "") && isDeepStrictEqual(place.path, path));

const sharing = (places: Place[], { at }: Place): Place[] => places.filter((place) => isDeepStrictEqual(place.at, at));

/** Splits the wanted traits into those that can be stored now, and a change for each address that is new. */
export function withoutNewAddresses(
  schema: IdentitySchema,
  current: Identity,
  wanted: Traits,
): { traits: Traits; changes: AddressChange[] } {
  const [before, after] = [placesIn(schema, current.traits), placesIn(schema, wanted)];
  const fresh = schema
    .marks(wanted)
    .addresses.filter(({ value, verifiable }) => verifiable && !addressOf(current, value));
  // A dormant address stands in the traits already, and stays there whatever comes of its proof.
  const waiting = after.filter(
    ({ address, path }) => fresh.some(({ value }) => value === address) && !find(before, address, path),
  );
  const predecessors = pair(before, after, waiting);

  let traits = wanted;
  for (const place of waiting) {
    const at = find(placesIn(schema, traits), place.address, place.path)?.at;
    const old = place.inArray ? predecessors.get(place)?.at : place.at;
    if (at) traits = withValueAt(traits, at, old && valueAt(current.traits, old));
    // An array that the save began is not left behind empty, which the schema may forbid.
    if (valueAt(current.traits, place.path) === undefined && isDeepStrictEqual(valueAt(traits, place.path), []))
      traits = withValueAt(traits, place.path, undefined);
  }
  const changes = fresh.map(({ via, value }) => ({
    address: { via, value },
    edits: waiting
      .filter(({ address }) => address === value)
      .map((place): Edit => {
        const { path, inArray, at } = place;
        return { path, inArray, value: valueAt(wanted, at), replaces: predecessors.get(place)?.address ?? null };
      }),
  }));

  // What the save removes waits too. Otherwise giving up an email address for a mistyped phone would leave neither.
  const heirs = changes.filter(({ edits }) => edits.length > 0);
  const signsIn = ({ address }: AddressChange) =>
    fresh.some((one) => one.value === address.value && takesCode(schema, one));
  const heir = heirs.find(signsIn) ?? heirs[0];
  for (const place of heir ? before.filter(({ address }) => addressOf(current, address)) : []) {
    const { address, path, inArray, at } = place;
    const kept = placesIn(schema, traits).map((other) => other.address);
    if (sharing(before, place).some((other) => kept.includes(other.address))) continue;
    if (!inArray && valueAt(traits, path) !== undefined) continue;
    traits = withValueAt(traits, inArray ? endOf(path) : path, valueAt(current.traits, at));
    heir?.edits.push({ path, inArray, value: null, replaces: address });
  }
  return { traits, changes };
}

/** The place that each waiting one takes: its own trait or item as it was, else an item that the save removes. */
function pair(before: Place[], after: Place[], waiting: Place[]): Map<Place, Place | undefined> {
  const pairs = new Map<Place, Place | undefined>();
  const isFree = (old: Place) =>
    sharing(before, old).every(
      (other) => !find(after, other.address, other.path) && ![...pairs.values()].includes(other),
    );
  for (const place of waiting) {
    const peers = before.filter(({ path }) => isDeepStrictEqual(path, place.path));
    const own = sharing(after, place)
      .map((other) => pairs.get(other) ?? find(before, other.address, place.path))
      .find(Boolean);
    pairs.set(place, place.inArray ? (own ?? peers.find(isFree)) : peers[0]);
  }
  return pairs;
}

const endOf = (array: TraitPath): TraitPath => [...array, Number.POSITIVE_INFINITY];

export function withChange(schema: IdentitySchema, stored: Traits, { address, edits }: AddressChange): Traits {
  return edits.reduce((traits, { path, inArray, value, replaces }) => {
    const places = placesIn(schema, traits);
    const old = find(places, replaces, path)?.at;
    if (value === null) return old ? withValueAt(traits, old, undefined) : traits;
    if (!inArray) return withValueAt(traits, path, value);
    // The proof of another address in the same item may have brought the item in.
    return find(places, address.value, path) ? traits : withValueAt(traits, old ?? endOf(path), value);
  }, stored);
}

/** Whether both changes are for one place. */
export function clashes(a: AddressChange, b: AddressChange): boolean {
  const samePlace = (x: Edit, y: Edit) =>
    isDeepStrictEqual(x.path, y.path) && (!x.inArray || (x.replaces !== null && x.replaces === y.replaces));
  return a.edits.some((x) => b.edits.some((y) => samePlace(x, y)));
}
