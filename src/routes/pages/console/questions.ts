import {
  deleteByOperator,
  endSessionsByOperator,
  setPasswordByOperator,
  setStateByOperator,
  unlinkByOperator,
  verifyByOperator,
} from "../../../flows/admin/identity-actions.ts";
import type { IdentityReport, ReportedFactor } from "../../../flows/admin/identity-report.ts";
import type { ProofCore } from "../../../flows/proof/purpose.ts";
import { invalid } from "../../../identities/admin/admit.ts";
import { FACTOR_TYPES } from "../../../identities/factors/types.ts";
import { isVerified } from "../../../identities/identity.ts";
import type { ProviderLink } from "../../../identities/provider-links.ts";
import type { ActionName } from "../../../store/tables/identities.ts";
import type { DeviceNamer } from "../device.ts";
import type { Answer } from "./inputs.tsx";
import type { Result } from "./results.ts";
import { factorInWords, nameOf, printable, sessionInWords, utc } from "./words.ts";

/** The identity as it is now, and what the question's URL names. */
export interface Asked extends IdentityReport {
  address: string | undefined;
  session: string | undefined;
  link: IdentityReport["providerLinks"][number] | undefined;
  factor: ReportedFactor | undefined;
  namesOf: DeviceNamer;
}

interface Wording {
  title: string;
  consequences: string[];
  button: string;
}

/** An action that has a page of its own, which says what will happen and asks first. */
export interface Question {
  action: ActionName;
  /** These two are for the OpenAPI document. */
  summary: string;
  query?: Record<string, string>;
  /** Undefined if the URL names what the identity does not have. It must not come to mean something else. */
  wording(asked: Asked): Wording | undefined;
  /** Why `run` would refuse, where that can be told beforehand. The page then asks nothing. */
  obstacle?(core: ProofCore, asked: Asked): Promise<{ reason: string } | undefined>;
  asksPassword?: true;
  tone: "main" | "danger";
  result: Result;
  run(core: ProofCore, asked: Asked, password: string): Promise<Answer>;
}

export const named = ({ identity, identifiers }: Asked): string => nameOf(identity, identifiers);

/** A provider link or a passkey outlives a new password, a sign-out and a deactivation. */
function linkedWaysIn({ providerLinks, factors }: Asked): string[] {
  const accounts = providerLinks.filter(({ offered }) => offered).map(({ details }) => accountInWords(details));
  const keys = factors.filter(({ type, offered }) => offered && FACTOR_TYPES[type].signsIn).map(factorInWords);
  const warning = (names: string[], what: string) =>
    names.length > 0
      ? `Whoever has ${[...new Set(names)].join(" or ")} can still sign in while the identity is active. If that is not the owner, remove the ${what} too.`
      : [];
  return [warning(accounts, "link"), warning(keys, "key")].flat();
}

/** An intruder's would keep the owner out. */
function factorsThatStay({ factors }: Asked): string[] {
  const names = factors.filter(({ type, offered }) => offered && !FACTOR_TYPES[type].signsIn).map(factorInWords);
  if (names.length === 0) return [];
  return [`A sign-in will still ask for ${[...new Set(names)].join(" or ")}. Remove what the owner does not have.`];
}

const accountInWords = ({ provider, subject, email }: ProviderLink["details"]): string =>
  printable(`the account ${email || subject} at ${provider}`);

/** An operator who comes to the rescue could otherwise end the owner's way back, and leave the intruder's. */
function waysIn(asked: Asked): string[] {
  const { recovering, undo } = asked;
  const former = undo?.former.length ? ` to ${printable(undo.former.join(", "))}` : "";
  return [
    "Every session ends, and so does every pending change of address, recovery code and undo link.",
    undo &&
      `Take care: the addresses were changed lately, and until ${utc(undo.until)} UTC a link can take them back${former}. This ends that link. If an intruder made the change, have the owner follow it instead, or edit the addresses first.`,
    recovering.length > 0 &&
      `Whoever reads ${recovering.join(" or ")} can still recover the account while it is active. If that is not the owner, edit the addresses first.`,
    ...linkedWaysIn(asked),
  ].flatMap((line) => line || []);
}

function verifying({ identity, identifiers, address: value }: Asked): Wording | undefined {
  const address = identity.addresses.find((one) => one.value === value && one.verifiable);
  if (!address) return undefined;
  const others = [...new Set([...identity.addresses.map((one) => one.value), ...identifiers])].filter(
    (one) => one !== value,
  );
  const account = others.length > 0 ? `the account of ${printable(others.join(", "))}` : "this account";
  const opens = `Whoever reads the messages to ${value} can then recover ${account}, so check the spelling.`;
  if (isVerified(address)) {
    const why = "The address was verified by someone who was not signed in, who may be the owner of a mistyped one.";
    return { title: `Vouch for ${value}?`, consequences: [why, opens], button: "Vouch for it" };
  }
  const trusts =
    "Your app will take whoever has this account's password, one of its provider links or passkeys, or one of its sessions for the owner of the address. If someone else signed up with it, let the owner recover the account instead, which shuts the other out.";
  return { title: `Mark ${value} as verified?`, consequences: [opens, trusts], button: "Mark verified" };
}

function signingOut(asked: Asked): Wording | undefined {
  const session = asked.sessions.find(({ id }) => id === asked.session);
  if (asked.session !== undefined && !session) return undefined;
  return {
    title: `End ${session ? "this session" : "every session"} of ${named(asked)}?`,
    consequences: [
      ...(session ? [`${sessionInWords(session, asked.namesOf)}.`] : []),
      "A pending change of address ends with the session that asked for it. Whoever knows the password can sign in again, until you set another.",
      ...linkedWaysIn(asked),
    ],
    button: "Sign them out",
  };
}

/** By the last part of their paths. */
export const QUESTIONS: Record<string, Question> = {
  verify: {
    action: "verify",
    summary: "Mark an address verified",
    query: { address: "In its normal form" },
    wording: verifying,
    tone: "main",
    result: "verified",
    run: (core, { identity, address = "" }) => verifyByOperator(core, identity.id, address),
  },
  password: {
    action: "set_password",
    summary: "Set a password",
    wording: (asked) => ({
      title: `Set a password for ${named(asked)}`,
      consequences: [...waysIn(asked), ...factorsThatStay(asked)],
      button: "Set the password",
    }),
    asksPassword: true,
    tone: "main",
    result: "password_set",
    run: (core, { identity }, password) => setPasswordByOperator(core, identity.id, password),
  },
  unlink: {
    action: "unlink",
    summary: "Remove a provider link",
    query: { link: "The link's id" },
    wording: (asked) =>
      asked.link && {
        title: `Remove this link from ${named(asked)}?`,
        consequences: [
          `Nobody can then sign in to this identity with ${accountInWords(asked.link.details)}. The person can link it again in their settings.`,
          "Every session ends, and so does every pending change of address and recovery code.",
        ],
        button: "Remove the link",
      },
    tone: "danger",
    result: "unlinked",
    run: async (core, { link }) => (link ? unlinkByOperator(core, link) : invalid("The identity has no such link.")),
  },
  "sign-out": {
    action: "end_sessions",
    summary: "End sessions",
    query: { session: "Only the session with this id" },
    wording: signingOut,
    tone: "danger",
    result: "signed_out",
    run: (core, { identity, session }) => endSessionsByOperator(core, identity.id, session),
  },
  deactivate: {
    action: "deactivate",
    summary: "Deactivate an identity",
    wording: (asked) => ({
      title: `Deactivate ${named(asked)}?`,
      consequences: [
        "Nobody can sign in to the account or recover it until you activate it again. Its addresses stay taken.",
        ...waysIn(asked),
      ],
      button: "Deactivate",
    }),
    tone: "danger",
    result: "deactivated",
    run: (core, { identity }) => setStateByOperator(core, identity.id, "inactive"),
  },
  activate: {
    action: "activate",
    summary: "Activate an identity",
    wording: (asked) => ({
      title: `Activate ${named(asked)}?`,
      consequences: [
        "The present password works again. If an intruder may know it, set another first.",
        ...linkedWaysIn(asked),
      ],
      button: "Activate",
    }),
    tone: "main",
    result: "activated",
    run: (core, { identity }) => setStateByOperator(core, identity.id, "active"),
  },
  delete: {
    action: "delete",
    summary: "Delete an identity",
    wording: (asked) => ({
      title: `Delete ${named(asked)}?`,
      consequences: [
        "This cannot be undone. The identity's traits, password, provider links, second factors, keys, sessions, messages and timeline are erased, and its addresses become free for a new sign-up.",
      ],
      button: "Delete for good",
    }),
    tone: "danger",
    result: "deleted",
    run: (core, { identity }) => deleteByOperator(core, identity),
  },
};
