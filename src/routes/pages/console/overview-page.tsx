import type { Child } from "hono/jsx";
import type { FunnelRow } from "../../../challenges/funnel-rows.ts";
import { type Tally, totalOf } from "../../../challenges/overview.ts";
import { countWithin } from "../../../challenges/time-classes.ts";
import { MINUTE } from "../../../clock.ts";
import type { ChannelName } from "../../../courier/lane-names.ts";
import type { QueueState } from "../../../courier/message-log.ts";
import { Drops, Funnel } from "./funnel.tsx";
import { CHANNEL_NAMES, dateOf, timeClass, timeReaching } from "./overview-words.ts";
import { FindingCard } from "./parts.tsx";
import { Bar, Columns } from "./plots.tsx";
import { number, span } from "./words.ts";

interface OverviewPageProps {
  days: (Tally & { day: number })[];
  funnel: FunnelRow[];
  complete: boolean;
  queue: Record<ChannelName, QueueState>;
  /** What stands above the figures. */
  children: Child;
}

const CHANNELS: ChannelName[] = ["email", "sms", "webhook"];
/** A healthy queue should not fill its bars. */
const LEAST_SCALE: QueueState = { depth: 100, oldestAge: 10 * MINUTE };
const SERIES = ["sent", "accepted", "verified"];

const sentOf = ({ accepted, abandoned, waiting }: Tally) => accepted + abandoned + waiting;
const seriesOf = (tally: Tally) => [sentOf(tally), tally.accepted, countWithin(tally.verified)];

export function OverviewPage({ days, funnel, complete, queue, children }: OverviewPageProps) {
  const total = totalOf(days);
  const sent = sentOf(total);
  const totals = [
    ["Sent", number(sent), "by mail and SMS"],
    ["Accepted", number(total.accepted), "by the relay or provider"],
    [
      "Given up",
      number(total.abandoned),
      sent > 0 ? `${((100 * total.abandoned) / sent).toFixed(1)}% of those sent` : "",
    ],
    ["Verified", number(countWithin(total.verified)), "codes and links used"],
    ["Time to verify", timeReaching(total.verified, 0.5), "the median"],
  ];
  const times = total.verified.map((count, index) => ({ label: timeClass(index).replace(" ", ""), values: [count] }));
  return (
    <>
      <h1>{days.length === 1 ? "Today" : `The last ${days.length} days`}</h1>
      {!complete && (
        <FindingCard
          tone="warn"
          role="status"
          title="Still counting"
          detail="The log is large, and some hours are missing or out of date. Reload in a moment."
        />
      )}
      {children}
      <Drops rows={funnel} />
      <dl class="totals">
        {totals.map(([name, figure, note]) => (
          <div class="card">
            <dt>{name}</dt>
            <dd>{figure}</dd>
            <dd>{note}</dd>
          </div>
        ))}
      </dl>
      <PerDay days={days} />
      <div class="pair">
        <section class="card">
          <h2>Time to verify</h2>
          <div class="scroll" tabindex={0}>
            <Columns
              description={`Time to verify: ${times.map(({ label, values }) => `${values} in ${label}`).join(", ")}`}
              width={500}
              series={["verified"]}
              groups={times}
              scaleAt="left"
            />
          </div>
        </section>
        <Queue queue={queue} />
      </div>
      {(complete || funnel.length > 0) && <Funnel rows={funnel} />}
    </>
  );
}

function PerDay({ days }: Pick<OverviewPageProps, "days">) {
  const groups = days.map((tally) => ({ label: dateOf(tally.day), values: seriesOf(tally) }));
  return (
    <section class="card">
      <h2>Per day (UTC)</h2>
      <ul class="legend">
        {SERIES.map((name) => (
          <li class={name}>{name}</li>
        ))}
      </ul>
      <div class="scroll from-end" tabindex={0}>
        <Columns
          description="Sent, accepted and verified per day"
          width={1000}
          series={SERIES}
          groups={groups}
          scaleAt="right"
        />
      </div>
      <details>
        <summary>The numbers</summary>
        <table class="numbers">
          <thead>
            <tr>
              {["day", ...SERIES].map((name) => (
                <th>{name}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {groups.toReversed().map(({ label, values }) => (
              <tr>
                <th>{label}</th>
                {values.map((value) => (
                  <td>{number(value)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </details>
    </section>
  );
}

function Queue({ queue }: Pick<OverviewPageProps, "queue">) {
  const largest = (measure: keyof QueueState) =>
    Math.max(LEAST_SCALE[measure], ...Object.values(queue).map((state) => state[measure]));
  return (
    <section class="card">
      <h2>The queue now</h2>
      <table class="queue">
        <thead>
          <tr>
            <th>Channel</th>
            <th>Waiting</th>
            <th>Oldest</th>
          </tr>
        </thead>
        <tbody>
          {CHANNELS.map((channel) => {
            const { depth, oldestAge } = queue[channel];
            return (
              <tr>
                <th>{CHANNEL_NAMES[channel]}</th>
                <td>
                  {number(depth)}
                  <Bar value={depth} largest={largest("depth")} />
                </td>
                <td>
                  {depth > 0 ? span(oldestAge) : "–"}
                  <Bar value={oldestAge} largest={largest("oldestAge")} />
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </section>
  );
}
