import { isDeepStrictEqual } from "node:util";
import type { Address } from "../../address/address.ts";
import { sameAddress } from "../../address/spellings.ts";
import { afterOf, hasHook } from "../../config/config.ts";
import { type AddressChange, withoutNewAddresses } from "../../identities/address-edits.ts";
import { valuesOf } from "../../identities/catch-up/reconcile.ts";
import { identifiersOf } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { checkExcusing, missingFields, problemsIn } from "../../identities/schema/missing.ts";
import { valueAt, withValueAt } from "../../identities/schema/paths.ts";
import type { IdentitySchema, TraitField, Traits } from "../../identities/schema/schema.ts";
import type { Problem } from "../../texts/message.ts";
import { addressesAsNames, chargeSignUp, refuseNewAddresses, unreachable } from "../kernel/addresses.ts";
import { choosePassword, type Fit } from "../kernel/candidate.ts";
import type { Caller, Core } from "../kernel/core.ts";
import { type Field, type Input, passwordField, traitFields } from "../kernel/form.ts";
import { type Faulty, faulty, type Throttled } from "../kernel/outcome.ts";
import { grantsOf, type Proposal, withGrants } from "../kernel/proposal.ts";
import { readerOf, schemaOf } from "../kernel/traits.ts";
import { checkLink } from "../proof/proven.ts";
import type { Reading } from "../proof/purpose.ts";

/** What an invitee has sent, once it is found good. */
export interface Entered {
  is: "entered";
  /** The identity as the form was judged by. */
  read: Identity;
  proposal: Proposal;
  passwordHash: string | undefined;
  /** New addresses that stay out of the traits until they are proven. */
  held: AddressChange[];
}

/** It takes the required traits that are missing, and no others. It shows none, as the address may be mistyped. */
export async function invitationForm(reading: Reading, identity: Identity, invited: Address) {
  const { config } = reading;
  const reader = await readerOf(reading.store.read, reading, identity);
  const schema = schemaOf(reader, identity);
  const earlier = problemsIn(schema, identity.traits);

  /** What was wrong already is not the invitee's to mend, unless it is `asked` for. */
  function check(by: IdentitySchema, traits: Traits, asked: TraitField[]) {
    const isExcused = (problem: Problem) =>
      !asked.some(({ name }) => name === problem.field) && earlier.some((one) => isDeepStrictEqual(one, problem));
    const profile = checkExcusing(by, traits, config.limits, isExcused);
    if (!profile.ok) return faulty(...profile.problems);
    if (!profile.addresses.some(({ value }) => sameAddress(value, invited.value)))
      return faulty({ key: "address.fixed", context: { address: invited.value } });
    return { is: "fit", schema: by, traits: profile.traits, profile } as const;
  }

  function fields(input: Input): Field[] {
    const { traits, asked } = filledIn(schema, identity.traits, schema.decode(input.body));
    const missing = traitFields(schema, traits)
      .filter(({ trait }) => trait && asked.includes(trait))
      .map((field) => ({ ...field, required: field.required || !field.trait?.repeated }));
    return [...missing, ...(config.methods.password ? [passwordField("new-password")] : [])];
  }

  async function judge(core: Core, caller: Caller, input: Input): Promise<Entered | Faulty | Throttled> {
    const { traits, asked } = filledIn(schema, identity.traits, schema.decode(input.body));
    const checked = check(schema, traits, asked);
    if (checked.is !== "fit") return checked;
    const holds = hasHook(afterOf(config, "settings", "profile"), "verify_new_address");
    const split = holds && asked.length > 0 ? withoutNewAddresses(schema, identity, checked.traits) : undefined;
    const held = split?.changes.filter(({ edits }) => edits.length > 0) ?? [];
    const problems = [
      ...addressesAsNames(core, schema, checked.profile, valuesOf(reader.stored)),
      unreachable(core, ...held.map(({ address }) => address)) ?? [],
    ].flat();
    if (problems.length > 0) return faulty(...problems);
    const fit: Fit = {
      ...checked,
      holder: identity,
      particulars: withGrants({ id: identity.id, schemaId: identity.schemaId }, grantsOf(identity)),
      proven: new Map([[invited.value, core.now()]]),
      check: async (amended, schemaId) => check(schemaOf(reader, { schemaId }), amended, split ? [] : asked),
    };
    const chosen = config.methods.password
      ? await choosePassword(core, caller, fit, input)
      : await withoutPassword(core, caller, fit);
    if (chosen.is !== "chosen") return chosen;
    // No hook is shown an address that is held, so none can grant anything for its sake.
    const proposal = { ...fit, traits: split?.traits ?? fit.traits };
    return { is: "entered", read: identity, proposal, passwordHash: chosen.hash, held };
  }
  return { fields, judge };
}

/** Those that its form does not post. None for the token of any other link. */
export async function invitedIdentifiers(core: Core, token: string | undefined): Promise<string[]> {
  const challenge = token ? await checkLink(core, token) : undefined;
  const identityId = challenge?.purpose === "invitation" ? challenge.identityId : undefined;
  return identityId ? identifiersOf(core.store.read, identityId) : [];
}

/** An answer can make another trait required, which is then asked for too. */
function filledIn(schema: IdentitySchema, traits: Traits, typed: Traits, asked: TraitField[] = []) {
  const more = missingFields(schema, traits).filter((field) => !asked.includes(field));
  if (more.length === 0) return { traits, asked };
  const filled = more.reduce((all, { path }) => withValueAt(all, path, valueAt(typed, path)), traits);
  return filledIn(schema, filled, typed, [...asked, ...more]);
}

/** At the cost of a sign-up all the same, as the answer can tell whether a user name is taken. */
async function withoutPassword(core: Core, caller: Caller, fit: Fit) {
  const refusal =
    (await chargeSignUp(core, caller.client)) ?? (await refuseNewAddresses(core, caller, fit, { lookUp: true }));
  return refusal ?? ({ is: "chosen", hash: undefined } as const);
}
