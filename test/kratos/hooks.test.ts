import { expect, test } from "vitest";
import { readJourney, replay } from "./replay/replay.ts";

const DIFFERENCES = {};
test.each([
  "courier-bodies",
  "hook-at-every-place",
  "hook-changes-or-refuses-a-sign-up",
  "hook-fails",
  "hook-options",
  "password-migrate-hook",
])("%s", async (name) => {
  const journey = readJourney(`hooks/${name}`);
  console.log(
    (await replay(journey, { config: { countersign: { sms: { allowed_countries: ["US"] } } } }))
      .map((l) => l.slice(0, 330))
      .join("\n"),
  );
});
