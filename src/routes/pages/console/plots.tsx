import { number } from "./words.ts";

interface ColumnsProps {
  description: string;
  /** In the drawing's own units. It scales to its card. */
  width: number;
  /** Each name is also the class that colours the series. */
  series: string[];
  groups: { label: string; values: number[] }[];
  /** The side that a narrow window shows before any scrolling. */
  scaleAt: "left" | "right";
}

const HEIGHT = 220;
const MARGIN = { top: 10, bottom: 24, scale: 44 };
const MOST_STEPS = 4;
const WIDEST_COLUMN = 36;

/** The least of 1, 2, 5, 10, 20 and so on that reaches `largest` within the steps that there is room for. */
function stepFor(largest: number): number {
  for (let power = 1; ; power *= 10) {
    const step = [1, 2, 5].find((digit) => digit * power * MOST_STEPS >= largest);
    if (step) return step * power;
  }
}

export function Columns({ description, width, series, groups, scaleAt }: ColumnsProps) {
  const largest = Math.max(1, ...groups.flatMap(({ values }) => values));
  const step = stepFor(largest);
  const steps = Math.ceil(largest / step);
  const floor = HEIGHT - MARGIN.bottom;
  const heightOf = (value: number) => (value / (steps * step)) * (floor - MARGIN.top);
  const [start, end] = scaleAt === "left" ? [MARGIN.scale, width] : [0, width - MARGIN.scale];
  const band = (end - start) / groups.length;
  const column = Math.min(WIDEST_COLUMN, (band * 0.75) / series.length);
  const ticks = Array.from({ length: steps + 1 }, (_, index) => index * step);
  return (
    <svg class="plot" viewBox={`0 0 ${width} ${HEIGHT}`} role="img" aria-label={description}>
      {ticks.map((tick) => (
        <g transform={`translate(0 ${floor - heightOf(tick)})`}>
          <line x1={start} x2={end} />
          <text x={scaleAt === "left" ? start - 8 : end + 8} y="4" text-anchor={scaleAt === "left" ? "end" : "start"}>
            {tick.toLocaleString("en", { notation: "compact" })}
          </text>
        </g>
      ))}
      {groups.map(({ label, values }, group) => (
        <g transform={`translate(${start + band * (group + 0.5)} ${floor})`}>
          {values.map((value, index) => {
            // One in a million should still be told from none.
            const height = value > 0 ? Math.max(1, heightOf(value)) : 0;
            const x = column * (index - series.length / 2);
            return (
              <rect class={series[index]} x={x} y={-height} width={column - 1} height={height} rx="1.5">
                <title>{`${label}: ${number(value)} ${series[index]}`}</title>
              </rect>
            );
          })}
          <text y="18" text-anchor="middle">
            {label}
          </text>
        </g>
      ))}
    </svg>
  );
}

/** Stands beside the figure that it draws. */
export function Bar({ value, largest }: { value: number; largest: number }) {
  return (
    <svg aria-hidden="true">
      <rect width="100%" height="100%" rx="3" />
      <rect class="delivered" width={`${(100 * value) / largest}%`} height="100%" rx="3" />
    </svg>
  );
}

/** A small column for each share from 0 to 1. Where there is none, there is a gap. */
export function Shares({ shares }: { shares: { label: string; value: number | undefined }[] }) {
  const description = shares.flatMap(({ label, value }) => (value === undefined ? [] : label)).join(", ");
  return (
    <svg
      class="shares"
      viewBox={`0 0 ${shares.length} 1`}
      preserveAspectRatio="none"
      role="img"
      aria-label={description || "Too early to tell"}
    >
      {shares.map(
        ({ label, value }, index) =>
          value !== undefined && (
            <g>
              <title>{label}</title>
              <rect x={index} width="0.8" height="1" />
              <rect class="verified" x={index} y={(1 - value).toFixed(2)} width="0.8" height={value.toFixed(2)} />
            </g>
          ),
      )}
    </svg>
  );
}
