import { nthClient } from "../support/clients.ts";
import { bodyOf, type Connection } from "../support/connection.ts";
import { PASSWORD, seedAccounts } from "../support/seed.ts";
import { productionSettings, type Settings, startBuiltServer } from "../support/server.ts";
import { type Contender, demand, type Ground } from "./contender.ts";

interface Whoami {
  identity: { verifiable_addresses: { value: string; verified: boolean }[] };
}

/** The provider is never called. */
const PROVIDER = { id: "google", provider: "google", client_id: "unused", client_secret: "unused" };

export const EVERY_METHOD: Settings = {
  SELFSERVICE_METHODS_CODE_PASSWORDLESS_ENABLED: "true",
  SELFSERVICE_METHODS_OIDC_ENABLED: "true",
  SELFSERVICE_METHODS_OIDC_CONFIG_PROVIDERS: JSON.stringify([PROVIDER]),
  SELFSERVICE_METHODS_TOTP_ENABLED: "true",
  SELFSERVICE_METHODS_LOOKUP_SECRET_ENABLED: "true",
  SELFSERVICE_METHODS_WEBAUTHN_ENABLED: "true",
  SELFSERVICE_METHODS_WEBAUTHN_CONFIG_RP_ID: "localhost",
  SELFSERVICE_METHODS_PASSKEY_ENABLED: "true",
  SELFSERVICE_METHODS_PASSKEY_CONFIG_RP_ID: "localhost",
};

/** With its defaults. Each flow comes through a proxy from another client, so that the per-client budgets are paid too. */
export async function countersign({ dsn, smtpUri, users }: Ground, more: Settings = {}): Promise<Contender> {
  const settings = { ...productionSettings(dsn, smtpUri), ...more };
  let clients = 0;

  async function begin(connection: Connection, kind: string) {
    const headers = nthClient(clients++);
    const { id } = bodyOf<{ id: string }>(await connection.send({ path: `/self-service/${kind}/api`, headers }));
    return async (json: object) =>
      bodyOf<{ state: string }>(await connection.send({ path: `/self-service/${kind}?flow=${id}`, json, headers }));
  }

  return {
    accounts: await seedAccounts(settings, { count: users, verified: false, signedIn: true }),
    start: () => startBuiltServer(settings),
    async ask(connection, email) {
      const submit = await begin(connection, "verification");
      await submit({ method: "code", email });
      return async (code) =>
        demand((await submit({ method: "code", code })).state === "passed_challenge", "the code to pass");
    },
    async checkSession(connection, { email, sessionToken }) {
      const reply = await connection.send({
        path: "/sessions/whoami",
        headers: { cookie: `ory_kratos_session=${sessionToken}` },
      });
      const [address] = bodyOf<Whoami>(reply).identity.verifiable_addresses;
      demand(address?.value === email, "the session's own account");
      return address?.verified === true;
    },
    async signUp(connection, email) {
      const submit = await begin(connection, "registration");
      await submit({ method: "password", traits: { email }, password: PASSWORD });
    },
  };
}
