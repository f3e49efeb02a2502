import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/clock.ts";
import { HOLD, identities, NOTIFY, startAccounts } from "../support/accounts.ts";
import { Lifecycle } from "../support/lifecycle-model.ts";

// One history costs as much as this many runs of the other property tests, which take a few requests each.
const RUNS_PER_HISTORY = 150;
const HISTORIES = Math.ceil(Number(process.env.FUZZ_RUNS ?? 600) / RUNS_PER_HISTORY);
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const ADDRESSES = ["a", "b", "c"].map((name) => `${name}@example.com`);

// Budgets, and the lifetimes of all but challenges, have tests of their own. Here they must never be why a step fails.
const [plenty, long] = [{ burst: 100_000, every: "1ms" }, "20000h"];
const budgets = [
  "sends_per_address",
  "sends_per_mailbox",
  "sends_per_client",
  "guesses_per_address",
  "guesses_per_client",
  "sign_ins_per_identifier_and_client",
  "sign_ups_per_client",
  "flows_per_client",
];
const config = {
  session: { lifespan: long },
  selfservice: {
    methods: { code: { config: { max_submissions: 100 } } },
    flows: {
      verification: { lifespan: long },
      recovery: { lifespan: long },
      settings: { privileged_session_max_age: long },
    },
  },
  countersign: {
    limits: { ...Object.fromEntries(budgets.map((name) => [name, plenty])), wrong_guesses_in_a_row: 100_000 },
    retention: { challenges: long },
  },
};

const weighted = (weights) => fc.constantFrom(...weights.flatMap(([value, weight]) => Array(weight).fill(value)));

/** `back` counts from the newest flow, message or account. A step is taken by whoever it belongs to, unless `stray`. */
const step = fc.noBias(
  fc.record({
    act: weighted(
      Object.entries({ signUp: 2, signIn: 1, verify: 1, recover: 2, resend: 3, change: 4, type: 4, open: 5, wait: 1 }),
    ),
    client: fc.nat(2),
    address: fc.constantFrom(...ADDRESSES),
    back: weighted([
      [0, 5],
      [1, 3],
      [2, 2],
      [3, 1],
      [5, 1],
      [8, 1],
    ]),
    stray: weighted([
      [false, 2],
      [true, 1],
    ]),
    time: weighted([
      [20 * MINUTE, 2],
      [HOUR, 1],
      [7 * DAY, 1],
    ]),
  }),
);

const from = (list, back) => list.at(-1 - (back % list.length));
let passwords = 0;
const newPassword = () => `tidal-marble-orchard-${passwords++}`;

async function signOut(client) {
  if (client.session) await client.request((await client.request("self-service/logout/browser")).body.logout_url);
  client.session = undefined;
}

const fetchAgain = ({ client, purpose, json }) =>
  client.request(`self-service/${purpose === "recovery" ? purpose : "verification"}/flows?id=${json.id}`);

/** Each act does one thing to the server, and the same to the model. */
const acts = {
  async signUp({ model, mode }, client, { address }) {
    await signOut(client);
    const password = newPassword();
    const reply = await client.signUp(address, password);
    const held = mode.activation === "verify_first";
    if (!held && model.isTaken(address)) return;
    if (!held) model.create(client, address, password, false);
    const [json] = await client.nextFlows(reply);
    model.begin({ purpose: held ? "sign_up" : "verification", client, json, password }, address);
  },
  async signIn({ model }, client, { back, stray }) {
    const account = from(model.accounts, back);
    if (!account) return;
    const password = from(account.passwords, Number(stray));
    await signOut(client);
    await client.signIn(account.email, password);
    if (password === account.password) client.session = { account };
  },
  async verify({ model }, client, { address }) {
    model.begin({ purpose: "verification", client, json: await client.ask("verification", address) }, address);
  },
  async recover({ model }, client, { address, back, stray }) {
    const to = (!stray && from(model.accounts, back)?.email) || address;
    await signOut(client);
    model.begin({ purpose: "recovery", client, json: await client.ask("recovery", to) }, to);
  },
  async resend({ model }, _client, { back, stray, address }) {
    const flow = from(model.flows, back);
    const shown = flow && (await fetchAgain(flow));
    if (shown?.body.state !== "sent_email") return;
    const to = stray ? address : flow.address;
    const reply = await flow.client.submit(shown.body, { method: "code", email: to });
    if (to !== flow.address && ["sign_up", "change"].includes(flow.purpose)) expect(reply.status).toBe(400);
    else if (flow.purpose !== "change" || reply.status === 200) model.send(flow, to);
  },
  async change({ model, mode }, _client, { back, address }) {
    const client = from(
      model.clients.filter(({ session }) => session),
      back,
    );
    if (!client || client.session.account.email === address) return;
    const { session } = client;
    const reply = await client.saveProfile(address);
    if (!mode.holds && model.isTaken(address, session.account)) return;
    const [json] = await client.nextFlows(reply);
    if (mode.holds) model.hold(session.account, address);
    else model.change(session.account, address, false);
    model.begin(
      mode.holds ? { purpose: "change", client, json, session } : { purpose: "verification", client, json },
      address,
    );
  },
  async type({ model }, anyone, { back, stray, address }) {
    const message = from(
      model.messages.filter(({ code }) => code),
      back,
    );
    if (!message) return;
    const crossed = stray && address === ADDRESSES[0];
    const flow = crossed ? from(model.flows, 0) : message.flow;
    const client = stray && !crossed ? anyone : flow.client;
    const shown = await fetchAgain(flow);
    const { status, body } = await client.enterCode(flow.json, message.code);
    if (shown.status === 404 || flow.passed) return;
    const expected = model.typeCode(client, flow, message, shown.status === 200);
    flow.passed = status === 422 || body.state === "passed_challenge";
    // A flow that has seen its address proven elsewhere shows that, whatever is typed.
    if (!message.flow.recent.some(({ spent }) => spent) && !crossed) expect(flow.passed).toBe(expected);
  },
  async open({ model }, anyone, { back, stray }) {
    const message = from(model.messages, back);
    if (!message) return;
    const client = (!stray && message.asker) || anyone;
    const resets = ["recovery", "undo"].includes(message.purpose);
    const password = resets ? newPassword() : (message.account?.password ?? "");
    let reply = await client.open(message.link);
    if (reply.status === 200) reply = await client.press(message.link, { password });
    const expected = model.openLink(client, message, resets ? password : undefined);
    if (resets) return;
    expect(reply.status === 303 && (await client.landedOn(reply)).state === "passed_challenge").toBe(expected);
  },
  wait: ({ app }, _client, { time }) => app.advance(time),
};

/** Secrets went to whom they should, and the addresses, their proofs and the sessions are those of the model. */
async function compare({ app, model }) {
  const mails = (await app.mail.all()).filter(({ code, link }) => code || link?.includes("token="));
  const expected = model.outgoing.splice(0);
  expect(mails.map(({ to }) => to).sort()).toEqual(expected.map(({ address }) => address).sort());
  for (const { to, code, link } of mails)
    Object.assign(
      expected.find(({ address }) => address === to),
      { code, link },
    );

  const stored = (await identities(app)).flatMap(({ verifiable_addresses }) => verifiable_addresses);
  expect(stored.map(({ value, verified }) => [value, verified]).sort()).toEqual(
    model.accounts.map(({ email, verified }) => [email, verified]).sort(),
  );
  const sessions = await Promise.all(model.clients.map((client) => client.whoami()));
  expect(sessions.map(({ body }) => body.identity?.traits.email)).toEqual(
    model.clients.map(({ session }) => session?.account.email),
  );
}

test.each([
  { name: "changes made at once", profile: [NOTIFY] },
  { name: "held changes", profile: [NOTIFY, HOLD], holds: true },
  { name: "verify_first", profile: [NOTIFY], holds: true, activation: "verify_first" },
])(
  "any history of sign-ups, changes, undos and recoveries keeps the rules of proof, with $name",
  { timeout: (HISTORIES + 2) * 60_000 },
  async (mode) => {
    const app = await startAccounts({ profile: mode.profile, activation: mode.activation, config });
    let proofs = 0;
    const history = fc.asyncProperty(fc.array(step, { maxLength: 60, size: "max" }), async (steps) => {
      for (const { id } of await identities(app)) await app.admin(`admin/identities/${id}`, { method: "DELETE" });
      await app.mail.all();
      const model = new Lifecycle([app.browser(), app.browser(), app.browser()], app.now);
      const world = { app, model, mode };
      await acts.signUp(world, model.clients[0], { address: ADDRESSES[0] });
      await compare(world);
      for (const [index, { act, client, ...choices }] of steps.entries()) {
        try {
          await acts[act](world, model.clients[client], choices);
          await compare(world);
        } catch (cause) {
          throw new Error(`At step ${index}, ${JSON.stringify(steps[index])}: ${cause.message}`, { cause });
        }
      }
      proofs += model.messages.filter(({ spent }) => spent).length;
    });
    // Shrinking would replay hundreds of histories, so a failure names its step instead.
    await fc.assert(history, { numRuns: HISTORIES, seed: SEED, endOnFailure: true });
    // A model that no proof reaches would check little. Under another seed, a short run can miss one by chance.
    if (SEED === 1) expect(proofs).toBeGreaterThan(0);
  },
);
