import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { kratosFile } from "../support/openapi.ts";
import { readJourney, replay } from "./replay/replay.ts";

const identityCreated = (journey, step) => ({
  step,
  path: "location",
  ours: journey.steps[step - 1].location.replace("/identities/", "/admin/identities/"),
  why: "/identities/{id} is v0.2's route here, and answers in v0.2's shape",
});

const DIFFERENCES = {
  "basics/sign-in-and-out": (journey) => [
    identityCreated(journey, 1),
    {
      step: 8,
      path: "body.session.devices.length",
      ours: 1,
      why: "Kratos lists the same browser again, with an id of zeros",
    },
  ],
};

const basics = readdirSync(kratosFile("journeys/basics")).map((file) => `basics/${file.replace(".json", "")}`);

test.each(basics)("%s goes as it did with Kratos", async (name) => {
  const journey = readJourney(name);
  expect(await replay(journey, { differences: DIFFERENCES[name]?.(journey) })).toEqual([]);
});

test("hooks/courier-bodies goes as it did with Kratos, with a Go template for its Jsonnet", async () => {
  const journey = readJourney("hooks/courier-bodies");
  const { http, channels } = journey.config.courier;
  for (const { request_config } of [http, ...channels]) request_config.body = "{{ toJson . }}";
  const config = { countersign: { sms: { allowed_countries: ["US"] } } };
  const inBoth = (step) => [
    { step, path: "app.body.request_headers", ours: undefined, why: "Only Jsonnet is given it" },
    {
      step,
      path: "app.body.template_data.identity.verifiable_addresses[0].status",
      ours: "sent",
      why: "The courier renders a message, after the request that queued it",
    },
  ];
  const shortLived = {
    path: "app.body.template_data.expires_in_minutes",
    ours: 10,
    why: "An SMS code lives no longer",
  };
  const differences = [...inBoth(3), ...inBoth(6), { step: 6, ...shortLived }];
  expect(await replay(journey, { config, differences })).toEqual([]);
});

test("the five flows of hooks/hook-at-every-place go as they did with Kratos, without the web hooks", async () => {
  const journey = JSON.parse(JSON.stringify(readJourney("hooks/hook-at-every-place")), (key, value) => {
    if (key === "hooks") return value.filter(({ hook }) => hook !== "web_hook");
    return key === "steps" ? value.filter((step) => !step.app) : value;
  });
  expect(await replay(journey)).toEqual([]);
});
