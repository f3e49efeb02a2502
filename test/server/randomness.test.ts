import { expect, test, vi } from "vitest";
import { account } from "../support/abuse.ts";
import { identities } from "../support/accounts.ts";
import { messageIds } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

const draws = vi.hoisted(() => ({ rigged: false }));

// No answer shows where a secret came from, nor what a decoy's code is. So here the generator can be made to draw its highest.
vi.mock("node:crypto", async (original) => {
  const crypto = await original();
  return { ...crypto, randomInt: (...range) => (draws.rigged ? range[0] - 1 : crypto.randomInt(...range)) };
});

async function rigged(step) {
  draws.rigged = true;
  try {
    return await step();
  } finally {
    draws.rigged = false;
  }
}

test("a code and a link's token are drawn from the secure generator, over their whole range", async () => {
  const app = await startTestServer();
  await account(app, "ann@example.com");
  await rigged(() => app.native().ask("verification", "ann@example.com"));
  expect(await app.mail.take()).toMatchObject({ code: "999999", link: expect.stringMatching(/token=9{32}$/) });
});

test("a decoy's own code and token are as wrong as any other", async () => {
  const app = await startTestServer({ config: { countersign: { activation: "verify_first" } } });
  await account(app, "ann@example.com", { verified: true });
  const stranger = app.browser();
  const begun = await stranger.start("registration");
  const fields = { method: "password", traits: { email: "ann@example.com" }, password: "quiet-lantern-harbour-83" };
  const [flow] = await stranger.nextFlows(await rigged(() => stranger.submit(begun, fields)));

  expect(messageIds((await stranger.enterCode(flow, "999999")).body)).toEqual([4070006]);
  const opened = await stranger.open(`self-service/verification?token=${"9".repeat(32)}`);
  expect(messageIds(await stranger.landedOn(opened))).toEqual([4070001]);
  expect(await identities(app)).toHaveLength(1);
});
