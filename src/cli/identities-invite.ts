import { type Queued, queueInvitations } from "../flows/admin/invitation-queue.ts";
import type { Services } from "../http/context.ts";
import type { Candidate } from "../identities/transfer/candidate.ts";
import { SetupError } from "../setup-error.ts";
import { counted } from "./identities-progress.ts";

/** What `--invite` adds to an import. It throws at once if no invitation could go out. */
export function inviting(services: Services, { dryRun }: { dryRun?: boolean }) {
  requireChannel(services);
  const tally: Record<Queued, number> = { queued: 0, unreachable: 0, passed_over: 0 };
  const wanting = new Set<string>();
  return {
    watch({ identity, password, met }: Candidate): void {
      const { id } = met?.here.identity ?? identity;
      if (!dryRun && (password ?? identity.passwordHash) === undefined) wanting.add(id);
      else if (met?.fill) wanting.delete(id);
    },
    /** After the last file, as any of them may bring a password. */
    async queue(): Promise<void> {
      for (const fate of await queueInvitations(services, [...wanting])) tally[fate]++;
    },
    summary(): string {
      const { queued, unreachable } = tally;
      if (dryRun) return " Nobody was invited.";
      return [
        ` ${counted(queued)} invited`,
        unreachable > 0 ? `, ${counted(unreachable)} without an address that can be reached.` : ".",
        queued > 0 ? " The server sends the invitations, between its other messages." : "",
      ].join("");
    },
  };
}

function requireChannel({ config, schemas }: Services): void {
  const vias = schemas.all.flatMap(({ verifies, recovers, signsIn }) => [...verifies, ...recovers, ...signsIn]);
  if (vias.some((via) => (via === "email" ? config.courier.email.kind !== "none" : config.sms.provider))) return;
  const lack =
    vias.length === 0
      ? "no identity schema marks a trait as an address"
      : vias.includes("email")
        ? "no mail channel is set up: see courier.smtp.connection_uri"
        : "no SMS provider is set up: see countersign.sms";
  throw new SetupError(`--invite has to send messages, but ${lack}. Nothing was imported.`);
}
