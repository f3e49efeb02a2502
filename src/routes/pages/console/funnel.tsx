import type { FunnelRow, Share, Trend } from "../../../challenges/funnel-rows.ts";
import { countWithin } from "../../../challenges/time-classes.ts";
import { CHANNEL_NAMES, dateOf, timeReaching } from "./overview-words.ts";
import { Shares } from "./plots.tsx";
import { number, printable, span } from "./words.ts";

const percent = (part: number, whole: number) => (whole > 0 ? `${Math.round((100 * part) / whole)}%` : "–");
const rateOf = ({ prompt, sent }: Share) => percent(prompt, sent);
const countOf = ({ prompt, sent }: Share) => `${number(prompt)} of ${number(sent)}`;
const unbroken = (text: string) => text.replaceAll(" ", "\u00a0");
const lately = ({ window }: Trend) => unbroken(`last ${span(window)}`);

function groupName({ group }: FunnelRow): string {
  if (group.is === "channel") return CHANNEL_NAMES[group.via];
  return group.is === "domain" ? printable(group.name) : "Other domains";
}

export function Drops({ rows }: { rows: FunnelRow[] }) {
  const dropped = rows.filter(({ trend }) => trend.dropped);
  if (dropped.length === 0) return null;
  return (
    <div class="card finding bad">
      <h2>Fewer people finish their first proof</h2>
      {dropped.map((row) => (
        <p>
          <b>{groupName(row)}</b>: {countOf(row.trend.recent)} finished within an hour in the {lately(row.trend)},
          against {rateOf(row.trend.earlier)} before.
        </p>
      ))}
    </div>
  );
}

export function Funnel({ rows }: { rows: FunnelRow[] }) {
  return (
    <section class="card">
      <h2>First proofs</h2>
      <p class="soft">
        {rows.length === 0
          ? "Nobody has been sent a first code or link in this time."
          : "Each new address counts once, and its time runs from its first message."}
      </p>
      {rows.length > 0 && (
        <table class="funnel">
          <thead>
            <tr>
              <th rowspan={2}>Sent to</th>
              <th rowspan={2}>People</th>
              <th rowspan={2}>Finished</th>
              <th rowspan={2}>Median time</th>
              <th colspan={3}>Finished within an hour</th>
            </tr>
            <tr>
              <th>Before</th>
              <th>Lately</th>
              <th>Per day</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <Row row={row} />
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}

function Row({ row }: { row: FunnelRow }) {
  const { group, sent, waiting, trend } = row;
  const finished = countWithin(row.finished);
  const days = row.days.map((share) => ({
    label: `${dateOf(share.day)}: ${countOf(share)}`,
    value: share.sent > 0 ? share.prompt / share.sent : undefined,
  }));
  return (
    <tr class={group.is === "channel" ? "channel" : undefined}>
      <th scope="row">
        {groupName(row)} {trend.dropped && <span class="badge bad">Dropped</span>}
      </th>
      <Figure name="People" figure={number(sent)} note={waiting > 0 && `${number(waiting)} waiting`} />
      <Figure name="Finished" figure={percent(finished, sent - waiting)} note={number(finished)} />
      <Figure
        name="Median time"
        figure={timeReaching(row.finished, 0.5)}
        note={finished > 0 && `9 in 10 ${unbroken(timeReaching(row.finished, 0.9))}`}
      />
      <Figure name="In 1 h, before" figure={rateOf(trend.earlier)} note={countOf(trend.earlier)} />
      <Figure
        name="In 1 h, lately"
        figure={rateOf(trend.recent)}
        note={`${countOf(trend.recent)}, ${lately(trend)}`}
        alarming={trend.dropped}
      />
      <td data-name="In 1 h, daily">
        <Shares shares={days} />
      </td>
    </tr>
  );
}

/** A narrow window has no room for the table's head, so each cell brings its `name`. */
function Figure(props: { name: string; figure: string; note: string | false; alarming?: boolean }) {
  return (
    <td data-name={props.name}>
      {props.alarming ? <strong class="bad">{props.figure}</strong> : props.figure}
      {props.note && <small>{props.note}</small>}
    </td>
  );
}
