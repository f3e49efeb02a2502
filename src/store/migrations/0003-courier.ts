import type { Migration } from "./migration.ts";

export const courier: Migration = {
  name: "0003-courier",
  statements: () => [],
};
