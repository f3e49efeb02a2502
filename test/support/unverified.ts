import { DAY, HOUR } from "../../src/clock.ts";
import { identities, startAccounts } from "./accounts.ts";
import { NO_CLIENT_LIMITS } from "./delivery.ts";
import { merged } from "./server.ts";

export const ANN = "ann@example.com";
export const BOB = "bob@example.com";
export const PERIOD = 30 * DAY;
export const ON = { remind_after: ["24h", "72h"], delete_after: "720h" };

export const withUnverified = (unverified) => ({ countersign: { unverified } });
export const OFF = withUnverified({ remind_after: [], delete_after: undefined });

/** A server of `startAccounts` with reminders and expiry on, under `required` unless the options say otherwise. */
export async function startTending({ config = {}, ...options } = {}) {
  const own = [withUnverified(ON), config].reduce(merged, NO_CLIENT_LIMITS);
  const app = await startAccounts({ activation: "required", ...options, config: own });
  const sent = async () => [...(await app.mail.all()), ...(await app.sms.all())];
  /** Moves the clock and runs one round. Resolves to the messages that have arrived since the last. */
  async function after(time) {
    app.advance(time);
    await app.settle();
    await app.server.housekeeper.sweep();
    return sent();
  }
  return Object.assign(app, {
    after,
    /** The same, with a round each day. Each message is given as its day and its recipient. */
    async days(count) {
      const seen = [];
      for (let day = 1; day <= count; day++) seen.push(...(await after(DAY)).map(({ to }) => `${day} ${to}`));
      return seen;
    },
    /** Signs up, and ignores the first message. */
    async signUp(traits, person = app.visitor(), query = {}) {
      const reply = await person.signUp(traits, undefined, query);
      return { person, reply, first: (await sent())[0] };
    },
    /** Runs the rounds of both reminders, and the one that sees the last go out. */
    async remindTwice() {
      for (const time of [DAY, 2 * DAY, HOUR]) await after(time);
    },
    remaining: async () => (await identities(app)).map(({ traits }) => traits.email ?? traits.phone).sort(),
    idOf: async (email) => (await identities(app)).find(({ traits }) => traits.email === email).id,
    patch: async (email, path, value) =>
      app.admin(`admin/identities/${await app.idOf(email)}`, { method: "PATCH", json: [{ op: "add", path, value }] }),
  });
}
