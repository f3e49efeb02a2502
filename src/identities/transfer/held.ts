import { normalForm, sameAddress } from "../../address/spellings.ts";
import { type AdmitNeeds, byAddress } from "../admin/admit.ts";
import type { AddressRecord, IdentityRecord } from "../admin/record.ts";
import { valuesIn } from "../catch-up/unmarked.ts";
import type { Profile } from "../draft.ts";
import { valueAt } from "../schema/paths.ts";
import type { Marks, TraitAddress } from "../schema/schema.ts";

/** Other systems have ids and dates too, and a file of anyone's making may have `ever_verified`. Only an export has all. */
const EXPORTED = ["id", "ever_verified", "created_at", "updated_at", "state_changed_at", "recovery_addresses"] as const;

/**
 * The addresses and identifiers that a row of our own export held, spelt as they were stored, whatever its schema makes
 * of its traits. Undefined for any other row, and for one whose traits have since been edited away from them.
 */
export function heldProfile(needs: AdmitNeeds, record: IdentityRecord): Profile | undefined {
  if (EXPORTED.some((name) => record[name] === undefined)) return undefined;
  const { traits, conflicts = [] } = record;
  const schema = needs.schemas.find(record.schema_id ?? "");
  if (!schema && !conflicts.includes("unknown_schema")) return undefined;
  const marks = schema?.marks(traits) ?? { addresses: [], identifiers: [] };
  const addresses = heldAddresses(needs, record, marks);
  const identifiers = [...new Set(listedIdentifiers(record) ?? likelyIdentifiers(record, marks, addresses))];

  const marked = [...marks.addresses.map(({ value }) => value), ...marks.identifiers];
  const stands = (value: string) =>
    marked.includes(normalForm(value)) ||
    (conflicts.includes("other_country") && /^\+\d+$/.test(value)) ||
    valuesIn(traits, needs.config.sms.defaultCountry).has(normalForm(value));
  const isUnedited = addresses.every(({ value }) => stands(value)) && identifiers.every(stands);
  return isUnedited ? { traits, addresses, identifiers } : undefined;
}

function heldAddresses(needs: AdmitNeeds, record: IdentityRecord, marks: Marks): TraitAddress[] {
  // An entry without an id only repeats a cell of CSV.
  const stored = (entries: AddressRecord[] = []) =>
    byAddress(
      needs,
      entries.filter(({ id }) => id),
    );
  const [verifiable, recovery] = [stored(record.verifiable_addresses), stored(record.recovery_addresses)];
  const order = marks.addresses.map(({ value }) => value);
  return [...new Map([...verifiable, ...recovery])]
    .sort(([one], [other]) => order.indexOf(one) - order.indexOf(other))
    .map(([normal, entry]) => ({
      via: normal.includes("@") ? "email" : "sms",
      paths: [],
      verifiable: verifiable.has(normal),
      recovery: recovery.has(normal),
      ...marks.addresses.find(({ value }) => value === normal),
      value: sameAddress(entry.value, normal) ? entry.value : normal,
    }));
}

function listedIdentifiers({ identifiers, credentials }: IdentityRecord): string[] | undefined {
  const listed = identifiers ?? valueAt(credentials, ["password", "identifiers"]);
  return Array.isArray(listed) ? listed.map(String) : undefined;
}

/** The CSV of version 0.1.0 lists none. One that is an address too was held as that was, or not at all. */
function likelyIdentifiers({ dormant_addresses = [] }: IdentityRecord, marks: Marks, held: TraitAddress[]): string[] {
  return marks.identifiers.flatMap((identifier) => {
    const spellings = held.map(({ value }) => value).filter((value) => sameAddress(value, identifier));
    const isAddress = marks.addresses.some(({ value }) => value === identifier);
    return isAddress || spellings.length > 0 || dormant_addresses.includes(identifier) ? spellings : [identifier];
  });
}
