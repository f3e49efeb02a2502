import type { Purpose } from "../proof/purpose.ts";
import { verification } from "./verification.ts";

declare module "../../challenges/challenge.ts" {
  interface PurposeNames {
    reminder: true;
  }
}

/**
 * A verification that nobody has asked for. It has a budget of its own, which no stranger can drain. Its link is issued
 * as a verification's, so that the first success of either spends both.
 */
export const reminder: Purpose = { ...verification, template: () => "verification_reminder" };
