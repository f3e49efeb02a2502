import { createRequire } from "node:module";

type NumberingPlans = typeof import("libphonenumber-js/max");

let loaded: NumberingPlans | undefined;

/** Loaded on first use, so that a server which only sends email does not pay for the world's numbering plans. */
export function numberingPlans(): NumberingPlans {
  loaded ??= createRequire(import.meta.url)("libphonenumber-js/max") as NumberingPlans;
  return loaded;
}
