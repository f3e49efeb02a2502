import type { Child } from "hono/jsx";
import { isoTime, SECOND } from "../../../clock.ts";
import type { AddressReport } from "../../../flows/address-report.ts";
import { addressOf } from "../../../identities/identity.ts";
import { awaitsVouching } from "../../../identities/vouching.ts";
import { FindingCard } from "./frame.tsx";
import { timelineOf } from "./timeline.ts";
import { type Finding, PURPOSES, span, utc } from "./words.ts";

interface AddressPageProps {
  report: AddressReport;
  findings: Finding[];
  /** What came of the button that was just pressed. */
  result: Finding | undefined;
}

export function AddressPage({ report, findings, result }: AddressPageProps) {
  return (
    <>
      <h1>{report.address.value}</h1>
      {result && <FindingCard {...result} role="status" />}
      {findings.map((finding) => (
        <FindingCard {...finding} />
      ))}
      <Facts report={report} />
      <Timeline report={report} />
    </>
  );
}

function Facts({ report }: { report: AddressReport }) {
  const { address, identity, suppression, guessing, sendWaits } = report;
  const owned = identity && addressOf(identity, address.value);
  const others = identity?.addresses.filter((other) => other !== owned) ?? [];
  const button = (action: string, label: string) => (
    <form method="post" action={`console/${action}`}>
      <input type="hidden" name="address" value={address.value} />
      <button type="submit">{label}</button>
    </form>
  );
  const mayResend = owned && owned.verifiedAt === undefined && !suppression && !report.unreachable;
  return (
    <dl class="card facts">
      <Fact name="Identity">
        {identity ? <code>{identity.id}</code> : "None has this address"}
        {identity && ` · ${identity.state} · since ${utc(identity.createdAt).slice(0, 10)}`}
      </Fact>
      {others.length > 0 && (
        <Fact name="Also has">
          {others.map(({ value }) => (
            <>
              <a href={`console?${new URLSearchParams({ address: value })}`}>{value}</a>{" "}
            </>
          ))}
        </Fact>
      )}
      {owned && (
        <Fact name="Verified" action={mayResend && button("resend", "Send a new link")}>
          {owned.verifiedAt === undefined ? <strong class="warn">No</strong> : <strong class="good">Yes</strong>}
          {owned.verifiedAt !== undefined && `, at ${utc(owned.verifiedAt)} UTC`}
          {awaitsVouching(owned) && ". It cannot recover the account until its holder or an admin vouches for it"}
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

function Fact({ name, action, children }: { name: string; action?: Child; children?: Child }) {
  return (
    <>
      <dt>{name}</dt>
      <dd>
        <div>{children}</div>
        {action}
      </dd>
    </>
  );
}

function Timeline({ report }: { report: AddressReport }) {
  const entries = timelineOf(report);
  if (entries.length === 0) return null;
  return (
    <section class="card">
      <h2>Timeline</h2>
      <table class="timeline">
        <thead>
          <tr>
            <th>Time (UTC)</th>
            <th>What happened</th>
          </tr>
        </thead>
        <tbody>
          {entries.map(({ at, tone, title, detail, reply }) => (
            <tr>
              <td>
                <time datetime={isoTime(at)}>{utc(at)}</time>
              </td>
              <td>
                <strong class={tone}>{title}</strong> {detail}
                {reply && <code>{reply}</code>}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {report.cutAt && <p class="soft">Older entries are left out.</p>}
    </section>
  );
}
