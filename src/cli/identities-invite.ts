import { type Queued, queueInvitations } from "../flows/admin/invitation-queue.ts";
import type { Services } from "../http/context.ts";
import type { Destination } from "../identities/transfer/destination.ts";
import { SetupError } from "../setup-error.ts";
import { counted } from "./identities-progress.ts";

/** What `--invite` adds to an import. It throws at once if no invitation could go out. */
export function inviting(services: Services, { dryRun }: { dryRun?: boolean }) {
  requireChannel(services);
  const tally: Record<Queued, number> = { queued: 0, unreachable: 0, passed_over: 0 };
  return {
    after(destination: Destination): Destination {
      const take: Destination["take"] = async (candidates) => {
        const fates = await destination.take(candidates);
        const wanting = candidates
          .filter(({ password }, index) => password === undefined && typeof fates[index] === "string")
          .flatMap(({ identity }) => (identity.passwordHash === undefined ? identity : []));
        for (const fate of await queueInvitations(services, wanting)) tally[fate]++;
        return fates;
      };
      return dryRun ? destination : { ...destination, take };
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
