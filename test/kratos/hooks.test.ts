import { expect, test } from "vitest";
import { identityCreated, readJourney, replay } from "./replay/replay.ts";

const FORM = "app.body.flow.ui";
const ourCookies = (step) => ({ step, path: "app.body.request_cookies", why: "A hook gets none of our cookies" });
const alreadyDrawn = (step) => ({ step, path: FORM, why: "Kratos has yet to draw the settings form" });
const sentAlready = (step) => ({
  step,
  path: "app.body.template_data.identity.verifiable_addresses[0].status",
  ours: "sent",
  why: "The courier renders a message, after the request that queued it",
});
const schemaUrl = (step) => ({ step, path: "app.body.identity.schema_url", why: "Kratos leaves it empty" });

const DIFFERENCES = {
  "courier-bodies": () => [
    sentAlready(3),
    sentAlready(6),
    { step: 6, path: "app.body.template_data.expires_in_minutes", ours: 10, why: "An SMS code lives no longer" },
  ],
  "hook-at-every-place": () => [
    {
      step: 15,
      path: `${FORM}.nodes[default/identifier:text].attributes.value`,
      ours: "ann@example.com",
      why: "The form has what was typed",
    },
    ...[15, 17, 20].map(ourCookies),
    ...[17, 27].map(alreadyDrawn),
    { step: 19, path: "app", ours: undefined, why: "Kratos calls settings.before again on a submission" },
    { step: 20, path: "app.body.identity.state_changed_at", why: "Kratos loses it in a save" },
    { step: 27, path: "app.body.flow.request_url", why: "A flow that follows another keeps its URL" },
  ],
  "hook-changes-or-refuses-a-sign-up": () => [
    schemaUrl(3),
    schemaUrl(6),
    { step: 6, path: `${FORM}.nodes[default/traits.email:email]`, why: "Kratos shows the attempt before this one" },
  ],
  "hook-fails": () => [],
  "hook-options": () => [],
  "password-migrate-hook": (journey) => [identityCreated(journey, 1)],
};

test.each(Object.keys(DIFFERENCES))("hooks/%s goes as it did with Kratos", async (name) => {
  const journey = readJourney(`hooks/${name}`);
  const config = { countersign: { sms: { allowed_countries: ["US"] } } };
  expect(await replay(journey, { config, differences: DIFFERENCES[name](journey) })).toEqual([]);
});
