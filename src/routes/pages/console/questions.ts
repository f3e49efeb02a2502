import type { AdminAnswer } from "../../../flows/admin/answer.ts";
import {
  deleteByOperator,
  endSessionsByOperator,
  setPasswordByOperator,
  setStateByOperator,
  verifyByOperator,
} from "../../../flows/admin/identity-actions.ts";
import type { Core } from "../../../flows/core.ts";
import type { Identity } from "../../../identities/identity.ts";
import type { ActionName } from "../../../store/tables/identities.ts";
import type { Result } from "./results.ts";

/** What the question's URL names, and the password that was typed under it. */
export interface Asked {
  address: string | undefined;
  session: string | undefined;
  password: string;
}

/** An action that has a page of its own, which says what will happen and asks first. */
export interface Question {
  action: ActionName;
  /** `name` is what the console calls the identity. */
  title(name: string, asked: Asked): string;
  consequences: string[];
  button: string;
  tone: "main" | "danger";
  result: Result;
  run(core: Core, identity: Identity, asked: Asked): Promise<AdminAnswer>;
}

const ENDS_EVERY_WAY_IN =
  "Every session ends, and so does every pending change of address, recovery code and undo link.";

/** By the last part of their paths. */
export const QUESTIONS: Record<string, Question> = {
  verify: {
    action: "verify",
    title: (_, { address }) => `Mark ${address} as verified?`,
    consequences: [
      "Your app will take whoever has this account's password or one of its sessions for the owner of the address, and whoever reads the address's messages can recover the account.",
      "Check the spelling, and that the person who asks made this account. If someone else signed up with their address, let them recover the account instead, which shuts the other out.",
    ],
    button: "Mark verified",
    tone: "main",
    result: "verified",
    run: (core, { id }, { address = "" }) => verifyByOperator(core, id, address),
  },
  password: {
    action: "set_password",
    title: (name) => `Set a password for ${name}`,
    consequences: [`The present password stops working. ${ENDS_EVERY_WAY_IN}`],
    button: "Set the password",
    tone: "main",
    result: "password_set",
    run: (core, { id }, { password }) => setPasswordByOperator(core, id, password),
  },
  "sign-out": {
    action: "end_sessions",
    title: (name, { session }) => `End ${session ? "this session" : "every session"} of ${name}?`,
    consequences: [
      "A pending change of address ends with the session that asked for it.",
      "Whoever knows the password can sign in again. To shut out an intruder, set a password instead.",
    ],
    button: "Sign them out",
    tone: "danger",
    result: "signed_out",
    run: (core, { id }, { session }) => endSessionsByOperator(core, id, session),
  },
  deactivate: {
    action: "deactivate",
    title: (name) => `Deactivate ${name}?`,
    consequences: [
      "Nobody can sign in to the account or recover it until you activate it again. Its addresses stay taken.",
      ENDS_EVERY_WAY_IN,
    ],
    button: "Deactivate",
    tone: "danger",
    result: "deactivated",
    run: (core, { id }) => setStateByOperator(core, id, "inactive"),
  },
  activate: {
    action: "activate",
    title: (name) => `Activate ${name}?`,
    consequences: ["The present password works again. If an intruder may know it, set another first."],
    button: "Activate",
    tone: "main",
    result: "activated",
    run: (core, { id }) => setStateByOperator(core, id, "active"),
  },
  delete: {
    action: "delete",
    title: (name) => `Delete ${name}?`,
    consequences: [
      "This cannot be undone. The identity's traits, password, sessions, messages and timeline are erased, and its addresses become free for a new sign-up.",
    ],
    button: "Delete for good",
    tone: "danger",
    result: "deleted",
    run: deleteByOperator,
  },
};
