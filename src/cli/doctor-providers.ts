import type { Config } from "../config/config.ts";
import type { ProviderConfig } from "../config/providers.ts";
import type { Provider } from "../providers/provider.ts";
import { createProviders } from "../providers/providers.ts";
import type { Finding, Line } from "./doctor-finding.ts";

/** Takes the first step of a sign-in, which reads a provider's discovery document if it has one. */
export function checkProviders(config: Config): Promise<Line[]> {
  const open = createProviders({ config, now: Date.now });
  return Promise.all(
    config.providers.map(async (given) => ["provider", await judge(config, given, await open(given))]),
  );
}

async function judge(config: Config, { id, callback }: ProviderConfig, provider: Provider): Promise<Finding> {
  const redirectUri = new URL(callback, config.public.baseUrl).href;
  const trip = { redirectUri, state: "doctor", nonce: "doctor", verifier: "doctor" };
  const page = await provider.authorizationUrl(trip, { refresh: false, upstream: {} });
  const register = `Register this callback there: ${redirectUri}`;
  if (page.is === "failed") return { status: "failed", detail: `"${id}": ${page.cause}\n${register}` };
  const { origin } = new URL(page.url);
  return { status: "ok", detail: `"${id}" signs in at ${origin}. Only a sign-in tests the secret.\n${register}` };
}
