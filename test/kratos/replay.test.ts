import { expect, test } from "vitest";
import { readJourney, replay } from "./replay/replay.ts";

const NATIVE = "basics/sign-up-and-verify";
const BROWSER = "basics/sign-up-in-two-steps";

/** The journey with one step changed, as if Kratos had done otherwise. */
function altered(name, step, change) {
  const journey = readJourney(name);
  change(journey.steps[step - 1], journey.steps);
  return journey;
}

const setting = (path, value) => (step) => {
  const keys = path.split(".");
  keys.slice(0, -1).reduce((inner, key) => inner[key], step)[keys.at(-1)] = value;
};
const otherStatus = () => altered(NATIVE, 2, setting("status", 422));

test("a mismatch names the journey, the step, the path and both values", async () => {
  expect(await replay(otherStatus())).toEqual([
    `${NATIVE}, step 2 (native 1: POST /self-service/registration), status: Kratos has 422, we have 400`,
  ]);
});

test.each([
  ["a key", NATIVE, 1, setting("body.colour", null), "body.colour"],
  ["a state", NATIVE, 8, setting("body.state", "sent_email"), "body.state"],
  ["a node's group", NATIVE, 1, setting("body.ui.nodes.1.group", "profile"), "body.ui.nodes"],
  ["the order of nodes", NATIVE, 1, (step) => step.body.ui.nodes.reverse(), "body.ui.nodes"],
  [
    "a label",
    NATIVE,
    1,
    setting("body.ui.nodes.2.meta.label.id", 1),
    "body.ui.nodes[password/password:password].meta.label.id",
  ],
  ["a message", NATIVE, 7, setting("body.ui.messages.0.id", 1), "body.ui.messages"],
  ["a message that only we give", NATIVE, 7, (step) => delete step.body.ui.messages, "body.ui.messages"],
  ["continue_with", NATIVE, 4, (step) => step.body.continue_with.pop(), "body.continue_with"],
  ["an id that comes again", NATIVE, 9, (step, all) => setting("body.id", all[0].body.id)(step), "body.id"],
  ["a redirect's page", BROWSER, 3, setting("location", "http://127.0.0.1:9/app/login"), "location"],
  [
    "a redirect's flow",
    BROWSER,
    12,
    (step, all) => setting("location", all[8].location.replace(/=.*/, `=${all[1].body.id}`))(step),
    "location?flow",
  ],
  ["a link's route", NATIVE, 5, setting("mail.link", "http://127.0.0.1:4433/elsewhere"), "mail.link"],
])("the replay notices a difference in %s", async (_, name, step, change, path) => {
  const mismatches = await replay(altered(name, step, change));
  expect(mismatches).toEqual([expect.stringContaining(`), ${path}: Kratos has `)]);
  expect(mismatches[0]).toContain(`step ${step} `);
});

test("the replay notices another error id", async () => {
  const journey = altered("basics/sign-in-and-out", 6, setting("body.error.id", "session_verified_address_required"));
  expect(await replay(journey)).toContainEqual(expect.stringMatching(/step 6 .*, body\.error\.id: /));
});

test("the replay notices a mail or a call that does not come", async () => {
  const journey = readJourney(NATIVE);
  const call = { method: "POST", path: "/tell", headers: {}, answered: [204] };
  journey.steps.splice(4, Infinity, { app: call }, { mail: { to: "bob@example.com" } });
  expect(await replay(journey)).toEqual([
    expect.stringMatching(/step 5 \(app: POST \/tell\), app: .* we have nothing$/),
    expect.stringMatching(/step 6 \(mail to bob@example.com\), mail: .* we have nothing$/),
  ]);
});

test("the replay notices a call that Kratos did not make", async () => {
  const journey = readJourney(NATIVE);
  journey.config.courier = {
    delivery_strategy: "http",
    http: { request_config: { url: "http://127.0.0.1:9000/mail" } },
  };
  journey.steps.length = 4;
  expect(await replay(journey)).toEqual([expect.stringMatching(/step 4 .*, app: .* we have \["POST \/mail"]$/)]);
});

test("a stated difference covers its own step, path and value, and fails once it covers nothing", async () => {
  const stated = { step: 2, path: "status", why: "a reason" };
  const stale = expect.stringMatching(/: does not differ as stated \(a reason\)$/);
  const replayWith = (journey, more) => replay(journey, { differences: [{ ...stated, ...more }] });
  expect(await replayWith(otherStatus(), {})).toEqual([]);
  expect(await replayWith(otherStatus(), { ours: 400 })).toEqual([]);
  for (const other of [{ ours: 401 }, { step: 3 }, { path: "stat" }]) {
    expect(await replayWith(otherStatus(), other)).toEqual([expect.stringContaining("Kratos has 422"), stale]);
  }
  expect(await replayWith(readJourney(NATIVE), {})).toEqual([stale]);
});

test("a step that is put in place of Kratos's is checked in its place", async () => {
  const replayWith = (journey, by) => replay(journey, { instead: [{ step: 2, by, why: "a reason" }] });
  expect(await replayWith(otherStatus(), readJourney(NATIVE).steps[1])).toEqual([]);
  expect(await replayWith(readJourney(NATIVE), otherStatus().steps[1])).toEqual([
    expect.stringMatching(/step 2 .*Kratos has 422/),
  ]);
  await expect(replayWith(readJourney(NATIVE), () => Promise.reject(new Error("No")))).rejects.toThrow(
    /step 2 .*: No$/,
  );
});

test("a request to a host for which nothing stands in is not made", async () => {
  const journey = altered(NATIVE, 1, setting("url", "https://provider.invalid/authorize"));
  await expect(replay(journey)).rejects.toThrow(/step 1 .*Nothing stands in for https:\/\/provider.invalid/);
});
