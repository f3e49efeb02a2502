import * as z from "zod";
import type { AppRequest } from "../../config/calls.ts";
import type { Heard } from "../../courier/channels/app.ts";
import { verdictsOf } from "../../identities/admin/admit.ts";
import { amendmentShape, shapeFault } from "../../identities/admin/record.ts";
import { jsonValue, limitPassedBy } from "../../identities/bounded-json.ts";
import { addressOf, type Identity, isVerified } from "../../identities/identity.ts";
import { pointerSteps } from "../../identities/schema/paths.ts";
import { problemAt } from "../../identities/schema/problems.ts";
import type { Problem } from "../../texts/message.ts";
import type { Core, Needs } from "./core.ts";
import { type Refused, refused } from "./outcome.ts";
import type { Amendment } from "./proposal.ts";

// What an app answers to a hook, in Kratos's format.

export const refusalFor = ({ attempt, answer }: Heard): Refused => ({
  ...refused(attempt.timedOut ? "hook_timed_out" : "hook_failed"),
  outage: (answer?.status ?? 500) >= 500,
});

/** The person learns only that the app failed. The operator learns why. */
export function failure({ log }: Needs<"log">, { setting }: AppRequest, heard: Heard, fault?: string): Refused {
  log.error({ hook: setting, reply: heard.attempt.reply, fault }, "a hook's call failed");
  return refusalFor(heard);
}

function jsonIn({ config: { limits } }: Needs<"config">, { answer }: Heard): unknown {
  const value = answer?.whole ? jsonValue(answer.body) : undefined;
  return limitPassedBy(value, limits.jsonDepth, limits.fields) ? undefined : value;
}

const MOST_MESSAGES = 20;
const LONGEST_TEXT = 2000;

const said = z.object({
  id: z.int().nullish(),
  text: z.string(),
  type: z.unknown().optional(),
  context: z.unknown().optional(),
});
const refusal = z.object({
  messages: z.array(z.object({ instance_ptr: z.string().nullish(), messages: z.array(said) })),
});

/** The messages with which the app refuses. There are none in an answer that is no refusal. */
export function problemsIn(core: Needs<"config">, heard: Heard): Problem[] {
  if ((heard.answer?.status ?? 0) < 400) return [];
  const problems = refusal
    .safeParse(jsonIn(core, heard))
    .data?.messages.flatMap(({ instance_ptr: pointer, messages }) =>
      messages.map(({ id, text, type, context }) =>
        placed(pointer ?? "", {
          key: "hook.said",
          context: { text: text.slice(0, LONGEST_TEXT) },
          given: { id: id ?? 0, tone: type === "error" ? "error" : "info", context: context ?? undefined },
        }),
      ),
    );
  return problems?.slice(0, MOST_MESSAGES) ?? [];
}

/** By a JSON pointer into the submission, such as `#/traits/email`. */
function placed(pointer: string, problem: Problem): Problem {
  const [first, ...rest] = pointerSteps(pointer.replace(/^#?\/?/, "/"));
  if (first !== "traits") return first ? { ...problem, field: first } : problem;
  return problemAt(
    rest.map((step) => (/^\d+$/.test(step) ? Number(step) : step)),
    problem,
  );
}

const amending = z.object({ identity: amendmentShape.nullish() }).nullable();

/** What a success changes in `shown`, the identity that the app was told of. A text says why the answer is of no use. */
export function amendmentIn(core: Core, heard: Heard, shown: Identity): Amendment | string | undefined {
  if (heard.answer?.status !== 200 || (heard.answer.whole && heard.answer.body.trim() === "")) return undefined;
  const json = jsonIn(core, heard);
  if (json === undefined) return "The answer is not JSON, or is too long or too deeply nested.";
  const parsed = amending.safeParse(json);
  if (!parsed.success) return shapeFault(parsed.error);
  const record = parsed.data?.identity;
  if (!record) return undefined;
  const { traits, schema_id: schemaId, state, external_id: externalId } = record;
  if (schemaId !== undefined && schemaId !== shown.schemaId && !core.schemas.find(schemaId))
    return `No identity schema has the id ${JSON.stringify(schemaId)}.`;
  const particulars = Object.entries({
    schemaId: schemaId === shown.schemaId ? undefined : schemaId,
    state,
    externalId,
    metadataPublic: record.metadata_public,
    // An app that sends back what it was shown must not wipe what it was not.
    metadataAdmin: record.metadata_admin ?? undefined,
  }).flatMap(([name, value]) => (value === undefined ? [] : [[name, value ?? undefined]]));
  const [given] = verdictsOf(core, { ...record, traits: {} }, shown, core.now());
  // A flag that is only repeated says nothing, and may be out of date by the commit.
  const verdicts = [...given].filter(([value, at]) => {
    const address = addressOf(shown, value);
    return (at !== null) !== (address !== undefined && isVerified(address));
  });
  return { is: "amended", traits, particulars: Object.fromEntries(particulars), verdicts: new Map(verdicts) };
}
