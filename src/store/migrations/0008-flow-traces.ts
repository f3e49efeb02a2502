import type { Migration } from "./migration.ts";

export const flowTraces: Migration = {
  name: "0008-flow-traces",
  statements: ({ key }) => [
    // The default is `UNTRACED`: earlier releases leave the column out, and their flows may hold anything.
    `alter table flows add column trace ${key} default '?'`,
    `alter table flows add column second_trace ${key}`,
    "create index flows_trace on flows (trace) where trace is not null",
    "create index flows_second_trace on flows (second_trace) where second_trace is not null",
  ],
};
