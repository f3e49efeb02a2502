import { type Invalid, takenReason } from "../../identities/admin/admit.ts";
import type { Identity } from "../../identities/identity.ts";
import type { Saved } from "../../identities/save.ts";

export type AdminRefusal = Invalid | { ok: false; fault: "taken" | "unknown"; reason: string };

export type AdminAnswer = { ok: true; identity: Identity } | AdminRefusal;

export const unknownIdentity: AdminRefusal = { ok: false, fault: "unknown", reason: "No identity has this id." };

export const answerTo = (saved: Saved): AdminAnswer =>
  saved.ok ? saved : { ok: false, fault: "taken", reason: takenReason(saved.taken) };
