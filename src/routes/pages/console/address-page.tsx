import { SECOND } from "../../../clock.ts";
import type { AddressReport } from "../../../flows/admin/address-report.ts";
import { addressOf } from "../../../identities/identity.ts";
import type { Links } from "./links.ts";
import { AddressForm, Fact, FindingCard, Standing, VerifyButtons } from "./parts.tsx";
import { Timeline } from "./timeline.tsx";
import { type Finding, PURPOSES, span, utc } from "./words.ts";

interface AddressPageProps {
  links: Links;
  report: AddressReport;
  findings: Finding[];
  /** What came of the button that was just pressed. */
  result: Finding | undefined;
}

export function AddressPage({ links, report, findings, result }: AddressPageProps) {
  return (
    <>
      <h1>{report.address.value}</h1>
      {result && <FindingCard {...result} role="status" />}
      {findings.map((finding) => (
        <FindingCard {...finding} />
      ))}
      <Facts links={links} report={report} />
      <Timeline history={report.history} />
    </>
  );
}

function Facts({ links, report }: Pick<AddressPageProps, "links" | "report">) {
  const { address, identity, suppression, guessing, sendWaits } = report;
  const owned = identity && addressOf(identity, address.value);
  const others = identity?.addresses.filter((other) => other !== owned) ?? [];
  const button = (action: string, label: string) => (
    <AddressForm links={links} action={action} address={address.value}>
      <button type="submit">{label}</button>
    </AddressForm>
  );
  const reachable = !suppression && !report.unreachable;
  return (
    <dl class="card facts">
      <Fact name="Identity">
        {identity ? (
          <a href={links.identity(identity.id)}>
            <code>{identity.id}</code>
          </a>
        ) : (
          "None has this address"
        )}
        {report.keptFor && (
          <>
            , but <a href={links.identity(report.keptFor)}>one signs in with it, or can undo a change to get it back</a>
          </>
        )}
        {identity && ` · ${identity.state} · since ${utc(identity.createdAt).slice(0, 10)}`}
      </Fact>
      {others.length > 0 && (
        <Fact name="Also has">
          {others.map(({ value }) => (
            <>
              <a href={links.address(value)}>{value}</a>{" "}
            </>
          ))}
        </Fact>
      )}
      {owned && (
        <Fact
          name="Verified"
          action={<VerifyButtons links={links} identity={identity} address={owned} reachable={reachable} />}
        >
          <Standing address={owned} />
        </Fact>
      )}
      <Fact name="Delivery" action={suppression && button("lift", "Lift the suppression")}>
        {suppression ? (
          <strong class="bad">Suppressed since {utc(suppression.createdAt)} UTC</strong>
        ) : (
          "Not suppressed"
        )}
      </Fact>
      <Fact name="Typed codes" action={guessing && button("unlock", "Clear the lock")}>
        {guessing?.is === "locked" && <strong class="bad">Locked</strong>}
        {guessing?.is === "throttled" && <strong class="warn">Next guess in {span(guessing.wait * SECOND)}</strong>}
        {!guessing && "Accepted"}
      </Fact>
      <Fact name="Send budgets">
        {sendWaits.length === 0 && "None is empty"}
        {sendWaits.map(({ budget, wait }) => (
          <p>
            <strong class="warn">Next message in {span(wait * SECOND)}</strong> for{" "}
            {budget === "mailbox" ? "new +tag variants of this mailbox" : PURPOSES[budget]}
          </p>
        ))}
      </Fact>
    </dl>
  );
}
