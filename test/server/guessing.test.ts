import { describe, expect, test } from "vitest";
import { DAY, MINUTE } from "../../src/clock.ts";
import {
  account,
  inTurn,
  nthClient,
  rowsOf,
  startWithSms,
  statuses,
  submitHere,
  tally,
  times,
  withLimits,
} from "../support/abuse.ts";
import { messageIds, otherThan } from "../support/people.ts";
import { DEFAULT_HASHING, startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const WRONG_CODE = 4070006;
const manySends = { sends_per_address: { burst: 1000 } };

/** Counts the codes that these servers hold against a stored digest. */
function countComparisons(...servers) {
  const compared = new Set();
  for (const { keys } of servers.map(({ server }) => server.services)) {
    const { matches } = keys;
    keys.matches = (use, value, digest) => {
      if (use === "code") compared.add(value);
      return matches(use, value, digest);
    };
  }
  return compared;
}

/** Seven digits, so that none is right by chance. */
const nthWrongCode = (n) => ({ method: "code", code: String(1_000_000 + n) });

describe("in parallel, over two replicas", () => {
  test("200 guesses in 40 flows compare no more codes than the address's budget", async () => {
    const app = await startTestServer(withLimits(manySends));
    const servers = [app, await app.replica()];
    await account(app, ANN);
    const flows = await inTurn(40, (n) => app.native().ask(n % 2 ? "verification" : "recovery", ANN));
    const compared = countComparisons(...servers);

    const replies = await Promise.all(
      times(200, (n) => submitHere(servers[n % 2].native(nthClient(n)), flows[Math.floor(n / 5)], nthWrongCode(n))),
    );
    expect(tally(statuses(replies))).toEqual({ 200: 10, 429: 190 });
    expect(compared.size).toBe(10);
  });

  test("200 guesses in one flow compare five codes, and then the right one is refused", async () => {
    const app = await startTestServer();
    const servers = [app, await app.replica()];
    const { client, flow, mail } = await account(app, ANN);
    const compared = countComparisons(...servers);

    const replies = await Promise.all(times(200, (n) => submitHere(servers[n % 2].native(), flow, nthWrongCode(n))));
    expect(tally(statuses(replies))).toEqual({ 200: 5, 410: 195 });
    expect((await client.enterCode(flow, mail.code)).status).toBe(410);
    expect(compared.size).toBe(5);
    expect(await client.addresses()).toEqual({ [ANN]: false });
  });

  test("guesses cannot pass the limit of wrong ones in a row", async () => {
    const app = await startTestServer(withLimits({ ...manySends, wrong_guesses_in_a_row: 7 }));
    const servers = [app, await app.replica()];
    const flows = await inTurn(10, () => app.native().ask("verification", ANN));
    const compared = countComparisons(...servers);
    await Promise.all(times(50, (n) => submitHere(servers[n % 2].native(), flows[n % 10], nthWrongCode(n))));
    expect(compared.size).toBe(7);
  });

  // With guesses to spare, so that it is the redemption that admits one, and not the budget.
  const roomy = withLimits(
    { guesses_per_address: { burst: 100 } },
    { selfservice: { methods: { code: { config: { max_submissions: 100 } } } } },
  );
  const proofs = async (app, purpose) =>
    (await rowsOf(app, "address_events")).filter((event) => event.kind === "verified" && event.purpose === purpose);

  test("50 redemptions of one recovery code give one session", async () => {
    const app = await startTestServer(roomy);
    const servers = [app, await app.replica()];
    await account(app, ANN, { verified: true });
    const flow = await app.native().ask("recovery", ANN);
    const { code } = await app.mail.take();

    const clients = times(50, (n) => servers[n % 2].native());
    const replies = await Promise.all(clients.map((client) => submitHere(client, flow, { method: "code", code })));
    expect(statuses(replies).filter((status) => status >= 500)).toEqual([]);
    expect(replies.filter(({ text }) => text.includes("ory_session_token"))).toHaveLength(1);
    expect((await rowsOf(app, "sessions")).filter((session) => session.revoked_at === null)).toHaveLength(1);
    expect(await proofs(app, "recovery")).toHaveLength(1);
  });

  test("50 redemptions of one verification code succeed once", async () => {
    const app = await startTestServer(roomy);
    const servers = [app, await app.replica()];
    const { flow, mail } = await account(app, ANN);
    const replies = await Promise.all(
      times(50, (n) => submitHere(servers[n % 2].native(), flow, { method: "code", code: mail.code })),
    );
    expect(tally(replies.map(({ status, body }) => body.state ?? status))).toEqual({ passed_challenge: 1, 410: 49 });
    expect(await proofs(app, "verification")).toHaveLength(1);
  });

  test("presses of one recovery link set one password and give one session", async () => {
    const app = await startTestServer(DEFAULT_HASHING);
    await account(app, ANN, { verified: true });
    await app.native().ask("recovery", ANN);
    const { link } = await app.mail.take();

    const browsers = times(4, () => app.browser());
    await Promise.all(browsers.map((browser, n) => browser.press(link, { password: `quiet-lantern-harbour-${n}` })));
    expect(await proofs(app, "recovery")).toHaveLength(1);
    expect(tally(statuses(await Promise.all(browsers.map((browser) => browser.whoami()))))).toEqual({ 200: 1, 401: 3 });
  });
});

test("new flows, new codes and new client addresses bring no new guesses, and the owner's link still works", async () => {
  const app = await startTestServer();
  const { client: ann, mail } = await account(app, ANN);
  const rounds = await inTurn(4, async (round) => {
    const guesser = app.native(nthClient(round));
    const flow = await guesser.ask("verification", ANN);
    return statuses(await inTurn(3, (n) => guesser.submit(flow, nthWrongCode(n))));
  });
  expect(rounds.flat()).toEqual([...times(10, () => 200), 429, 429]);

  await app.browser().press(mail.link);
  expect(await ann.addresses()).toEqual({ [ANN]: true });
});

test("the owner's success hands a guesser no guesses back", async () => {
  const app = await startTestServer(withLimits({ guesses_per_address: { burst: 2 } }));
  const { client: ann, flow, mail } = await account(app, ANN);
  const guesser = app.native();
  const own = await guesser.ask("recovery", ANN);
  await guesser.submit(own, nthWrongCode(0));
  expect((await ann.enterCode(flow, mail.code)).body.state).toBe("passed_challenge");
  expect((await guesser.submit(own, nthWrongCode(1))).status).toBe(429);
});

test("a resend brings its flow no new guesses", async () => {
  const app = await startTestServer();
  const { client, flow, mail } = await account(app, ANN);
  await inTurn(5, () => client.enterCode(flow, otherThan(mail.code)));
  await client.submit(flow, { method: "code", email: ANN });
  expect((await client.enterCode(flow, (await app.mail.take()).code)).status).toBe(410);
});

test("a guess that a budget refuses costs its flow nothing", async () => {
  const app = await startTestServer(withLimits({ guesses_per_address: { burst: 1 } }));
  const { client, flow, mail } = await account(app, ANN);
  const replies = await inTurn(9, () => client.enterCode(flow, otherThan(mail.code)));
  expect(tally(statuses(replies))).toEqual({ 200: 1, 429: 8 });
  app.advance(10 * MINUTE);
  expect((await client.enterCode(flow, mail.code)).body.state).toBe("passed_challenge");
});

test("a code fits no flow but its own", async () => {
  const app = await startTestServer();
  const { client, mail } = await account(app, ANN);
  const other = await client.ask("verification", ANN);
  expect(messageIds((await client.enterCode(other, mail.code)).body)).toEqual([WRONG_CODE]);
});

test("a resend to a throwaway address kills the victim's code, even after a resend to the victim", async () => {
  const app = await startTestServer();
  await account(app, ANN, { verified: true });
  const mallory = app.native();
  const flow = await mallory.ask("recovery", ANN);
  const { code } = await app.mail.take(ANN);

  for (const email of ["throwaway@example.org", ANN]) {
    await mallory.submit(flow, { method: "code", email });
    expect(messageIds((await mallory.enterCode(flow, code)).body)).toEqual([4060006]);
  }
  expect((await mallory.whoami()).status).toBe(401);
});

test("while an address has no guesses left, its text message carries a link", async () => {
  const phone = "+12025550143";
  const app = await startWithSms({ countersign: { limits: { guesses_per_address: { burst: 1 } } } });
  const ann = app.native();
  const [flow] = await ann.nextFlows(await ann.signUp({ phone }));
  await ann.enterCode(flow, otherThan((await app.sms.take()).code));

  await ann.ask("verification", phone);
  await app.browser().press((await app.sms.take()).link);
  expect(await ann.addresses()).toEqual({ [phone]: true });
});

describe("after 100 wrong guesses in a row", () => {
  /** Guesses as fast as the default budgets allow. */
  async function guessWrong(app, count) {
    const guesser = app.native();
    for (let made = 0; made < count; made += 5) {
      app.advance(50 * MINUTE);
      const flow = await guesser.ask("verification", ANN);
      const replies = await inTurn(Math.min(5, count - made), (n) => guesser.submit(flow, nthWrongCode(n)));
      for (const { body } of replies) expect(messageIds(body)).toEqual([WRONG_CODE]);
    }
    await app.mail.all();
  }
  async function typeRightCode(app) {
    const ann = app.native();
    const reply = await ann.enterCode(await ann.ask("verification", ANN), (await app.mail.take()).code);
    return reply.body.state === "passed_challenge" ? "passed" : reply.body.ui.messages[0].text;
  }
  const lockedText = (app) => app.server.services.texts.say("en", "code.locked");
  async function lockedOut() {
    const app = await startTestServer();
    await account(app, ANN);
    await guessWrong(app, 100);
    expect(await typeRightCode(app)).toBe(lockedText(app));
    return app;
  }

  test("typed codes are off until a link succeeds", async () => {
    const app = await lockedOut();
    const ann = app.browser();
    await ann.ask("verification", ANN);
    expect((await ann.landedOn(await ann.open((await app.mail.take()).link))).state).toBe("passed_challenge");
    expect(await typeRightCode(app)).toBe("passed");
  });

  test("typed codes are off until an admin clears the lock", async () => {
    const app = await lockedOut();
    expect((await app.admin("console/unlock", { form: { address: ANN } })).status).toBe(303);
    expect(await typeRightCode(app)).toBe("passed");
  });

  test("typed codes are off for 30 days, which further guesses do not prolong", async () => {
    const app = await lockedOut();
    app.advance(30 * DAY - MINUTE);
    expect(await typeRightCode(app)).toBe(lockedText(app));
    app.advance(MINUTE);
    expect(await typeRightCode(app)).toBe("passed");
  });

  test("but after 99 the right code works, and the count begins anew", async () => {
    const app = await startTestServer();
    await account(app, ANN);
    await guessWrong(app, 99);
    expect(await typeRightCode(app)).toBe("passed");
    await guessWrong(app, 5);
  });
});
