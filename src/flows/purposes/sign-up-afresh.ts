import type { Address } from "../../address/address.ts";
import type { Challenge } from "../../challenges/challenge.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import { isClaimedByAnother } from "../../identities/claims.ts";
import { valueAt, withValueAt } from "../../identities/schema/paths.ts";
import { type IdentitySchema, type Traits, takesCode } from "../../identities/schema/schema.ts";
import type { TextKey } from "../../texts/message.ts";
import { checkTraits, type Fit } from "../kernel/candidate.ts";
import { type Field, type Input, NO_INPUT, traitFields } from "../kernel/form.ts";
import { admitFlow } from "../kernel/hook.ts";
import { newFlow } from "../kernel/lifecycle.ts";
import { type Faulty, faulty, type Setback, type Throttled } from "../kernel/outcome.ts";
import { chosenSchema } from "../kernel/traits.ts";
import type { Completion, Demand, ProofCore, Reading, Redemption } from "../proof/purpose.ts";
import { takenMeanwhile } from "../proof/redeem.ts";

/** What a method adds to the form, and makes of it. */
interface Finishing {
  by: MethodName;
  fields: Field[];
  end(core: ProofCore, redemption: Redemption, fit: Fit, input: Input): Completion | Promise<Completion | Setback>;
}

/**
 * For any client but the one that signed up. That may have been a stranger, who has used up the address's messages or
 * guesses. So nothing that they entered is shown or kept, and the visitor signs up afresh.
 */
export async function signUpAfresh(core: Reading, { address, origin }: Challenge, way: Finishing): Promise<Demand> {
  if (await isClaimedByAnother(core.store.read, address.value, undefined, core.now()))
    return takenMeanwhile(address.value);
  const schema = chosenSchema(core, origin);
  const traitsIn = ({ body }: Input) =>
    withAddress(schema, body === NO_INPUT.body ? {} : schema.decode(body), address, way.by);
  const footnotes: TextKey[] = ["page.link.sign_up_by_code", "page.link.not_you"];
  return {
    is: "sign_up",
    words: { title: "page.sign_up.title", leads: ["page.link.sign_up"], button: "label.sign_up", footnotes },
    fields: (input) => [
      ...traitFields(schema, traitsIn(input)).map((field) => ({
        ...field,
        fixed: field.trait?.via !== undefined && field.value === address.value,
      })),
      ...way.fields.map((field) => ({ ...field, messages: [] })),
    ],
    async submit(core, redemption, input) {
      const { caller, flow } = redemption;
      const fit = await checkProven(core, redemption, traitsIn(input), way.by);
      const completion = fit.is === "fit" ? await way.end(core, redemption, fit, input) : fit;
      if ("is" in completion) return completion;
      // This form is a sign-up that no flow was begun for.
      const refusal = await admitFlow(core, newFlow(core, caller, "registration", flow), caller);
      return refusal ?? { is: "accepted", completion };
    },
  };
}

/** Checks the traits of a sign-up that is made on the proof of one of their addresses. */
export async function checkProven(
  core: ProofCore,
  { caller, flow, proven: { address } }: Redemption,
  traits: Traits,
  by: MethodName,
): Promise<Fit | Faulty | Throttled> {
  const schema = chosenSchema(core, flow);
  const fit = await checkTraits(core, caller, traits, { schema, by, lookUp: by === "code" });
  if (fit.is !== "fit") return fit;
  const held = fit.profile.addresses.find(({ value }) => value === address.value);
  if (!held?.verifiable || (by === "code" && !takesCode(schema, held)))
    return faulty({ key: "address.fixed", context: { address: address.value } });
  return { ...fit, proven: new Map([[address.value, core.now()]]) };
}

/** Puts the address into the first field that it serves in, unless the traits have it or that field is filled. */
function withAddress(schema: IdentitySchema, traits: Traits, { via, value }: Address, by: MethodName): Traits {
  const fitting = schema.fields.filter((field) => field.via === via && (by !== "code" || field.byCode));
  const field = fitting.find(({ required }) => required) ?? fitting[0];
  const present = schema.marks(traits).addresses.some((address) => address.value === value);
  if (!field || present || valueAt(traits, field.path) !== undefined) return traits;
  return withValueAt(traits, field.path, field.repeated ? [value] : value);
}
