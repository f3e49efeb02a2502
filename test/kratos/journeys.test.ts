import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { kratosFile } from "../support/openapi.ts";
import { identityCreated, readJourney, replay, signedInAgain } from "./replay/replay.ts";

const DIFFERENCES = {
  "basics/sign-in-and-out": (journey) => [identityCreated(journey, 1), signedInAgain(8)],
};

const basics = readdirSync(kratosFile("journeys/basics")).map((file) => `basics/${file.replace(".json", "")}`);

test.each(basics)("%s goes as it did with Kratos", async (name) => {
  const journey = readJourney(name);
  expect(await replay(journey, { differences: DIFFERENCES[name]?.(journey) })).toEqual([]);
});
