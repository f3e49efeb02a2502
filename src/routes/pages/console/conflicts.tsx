import { type ConflictReport, explainConflict } from "../../../identities/catch-up/conflicts.ts";
import type { Links } from "./links.ts";
import { FindingCard } from "./parts.tsx";

export const LISTED_CONFLICTS = 100;

interface ConflictsProps {
  links: Links;
  report: ConflictReport;
  catchingUp: boolean;
}

export function Conflicts({ links, report: { listed, more }, catchingUp }: ConflictsProps) {
  return (
    <>
      {catchingUp && (
        <FindingCard
          tone="warn"
          role="status"
          title="Accounts are catching up with the identity schema"
          detail="Until an account is reached, it has the addresses and identifiers that it had before."
        />
      )}
      {listed.length > 0 && (
        <section class="card finding warn">
          <h2>Accounts that conflict with their schema</h2>
          <p>
            Nothing is lost, and each catches up by itself once the cause is gone.
            {more && ` These are the first ${listed.length}.`}
          </p>
          <ul>
            {listed.map((conflict) => (
              <li>
                <a href={links.identity(conflict.identityId)}>Identity {conflict.identityId}</a>:{" "}
                {explainConflict(conflict)}
              </li>
            ))}
          </ul>
        </section>
      )}
    </>
  );
}
