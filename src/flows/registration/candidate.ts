import { charge } from "../../challenges/budgets.ts";
import { blankIdentity, type Draft, draftIdentity, type Profile } from "../../identities/draft.ts";
import type { Traits } from "../../identities/schema/schema.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { missing } from "../lifecycle.ts";
import type { Throttled } from "../outcome.ts";
import { activationProblem } from "../proof/reach.ts";
import { addressesAsNames } from "../user-names.ts";

// What every sign-up has to pass, whether it comes through a flow or through a link's page.

export type Faulty = { is: "faulty"; problems: Problem[] };

const faulty = (...problems: Problem[]): Faulty => ({ is: "faulty", problems });

export function checkTraits(core: Core, traits: Traits): { is: "fit"; profile: Profile } | Faulty {
  const schema = core.schemas.default;
  const profile = schema.check(traits);
  if (!profile.ok) return faulty(...profile.problems);
  if (profile.identifiers.length === 0) return faulty({ key: "registration.no_identifier" });
  const own = profile.addresses.map(({ value }) => value);
  const misnamed = addressesAsNames(core, schema, profile, own);
  if (misnamed.length > 0) return faulty(...misnamed);
  const stuck = activationProblem(core, profile.addresses);
  return stuck ? faulty(stuck) : { is: "fit", profile };
}

/** Slow, as it hashes the password, so it costs one of the client's sign-ups. */
export async function draftSignUp(
  core: Core,
  { client }: Caller,
  profile: Profile,
  password: string | undefined,
): Promise<{ is: "drafted"; draft: Draft } | Faulty | Throttled> {
  if (!password) return faulty(missing("password"));
  const wait = client ? await core.store.write((tx) => charge(tx, core, "sign_ups_per_client", client)) : 0;
  if (wait > 0) return { is: "throttled", wait };
  const weak = await core.passwords.problem(password, profile.identifiers);
  if (weak) return faulty(weak);
  const passwordHash = await core.passwords.hash(password);
  const blank = blankIdentity(core.schemas.default.id, core.now());
  return { is: "drafted", draft: draftIdentity({ ...blank, passwordHash }, profile, core.now()) };
}
