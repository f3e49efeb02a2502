import type { Entry } from "./entry.ts";
import type { FirebaseKey } from "./hashes.ts";

export interface Contact {
  value: string | undefined;
  /** Only what the file says in so many words. A number is the time. */
  verified: boolean | number | undefined;
}

export interface Link {
  /** The kind of provider as our config spells it, such as `google`, or else the other system's name for it. */
  provider: string | undefined;
  subject: string | undefined;
}

/** Somebody as another system knew them, in words that fit every system and no schema yet. */
export interface Person {
  /** The main one comes first. */
  emails: Contact[];
  phones?: Contact[];
  username?: string;
  name?: string;
  givenName?: string;
  familyName?: string;
  nickname?: string;
  picture?: string;
  /** Where the app kept fields of its own. One that has the name of a trait fills it. */
  custom?: Entry[];
  /** The same, where the user could write anything. It fills only traits that grant nothing. */
  selfWritten?: Entry;
  /** In a format of ours. */
  hash?: string;
  password?: string;
  links?: Link[];
  /** `otpauth://` URLs. An identity has room for one. */
  authenticators?: string[];
  backupCodes?: string[];
  /** As the admin API takes them. */
  securityKeys?: object[];
  passkeys?: object[];
  /** Second factors that the file speaks of, and that cannot be made from it. */
  lostFactors?: string[];
  /** Whatever else the summary should name as left out. */
  leftOut?: string[];
  metadataPublic?: unknown;
  metadataAdmin?: unknown;
  createdAt?: number;
  updatedAt?: number;
}

/** Where and when a row is read. */
export interface Situation {
  now: number;
  /** What the object around its list says of the rows. */
  realm: Realm | undefined;
  /** The one that `--realm` names. */
  wantedRealm: string | undefined;
}

export interface Realm {
  name?: string;
  isDisabled?: boolean;
}

export interface Surroundings {
  /** The first of `idsOf`. */
  id: string | undefined;
  /** The row with the fields that `--map` leaves out. */
  whole: Entry;
  firebaseKey: FirebaseKey | undefined;
  /** The rows of other tables that belong to the user who has one of these keys. */
  partsOf(...keys: (string | undefined)[]): Entry[];
}

/** How to read one other system's exports. */
export interface System {
  name: string;
  /** What its exports never say, for the summary. */
  caveat?: string;
  /** One of its files has the hashes, and another says who is blocked or has a second factor. */
  isSplit?: boolean;
  /** Its CSV may have an apostrophe before every text. */
  marksText?: boolean;
  /** It must neither read a field nor throw. */
  recognises(row: Entry): boolean;
  /** The names of the columns, if these cells are a row of its CSV, and that has no header. The last takes the rest. */
  columnsOf?(cells: string[]): string[] | undefined;
  /** For a row of another table than the users': the key of the user whom it belongs to. */
  ownerOf?(row: Entry): string | undefined;
  /** Whether such rows may follow this user in the same file. `list` is the key that the user stands under. */
  awaitsParts?(row: Entry, list: string | undefined): boolean;
  /** For a row that is nobody who could sign in: what such rows are called. */
  passesOver?(row: Entry, situation: Situation): string | undefined;
  /** Whether JSON that begins so, and is too large to be read, is surely neither a user nor a part of one. */
  isNobody?(head: string): boolean;
  /** The user's id, and then those of the accounts that were merged into theirs. */
  idsOf(row: Entry): (string | undefined)[];
  /** Apart from `read`, so that it is known of a row that is refused. */
  isBlocked(row: Entry, situation: Situation): boolean;
  read(row: Entry, surroundings: Surroundings): Person;
}
