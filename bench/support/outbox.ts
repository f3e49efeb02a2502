import { HOUR } from "../../src/clock.ts";
import { loadConfig } from "../../src/config/load.ts";
import { newCode } from "../../src/keys/random.ts";
import { openServices } from "../../src/server.ts";
import { freshAddress } from "./seed.ts";
import type { Settings } from "./server.ts";

export async function fillOutbox(settings: Settings, count: number): Promise<void> {
  const { config } = await loadConfig({ files: [], env: settings, dev: false });
  const { store, outbox, now } = await openServices(config);
  await store.write(async (tx) => {
    for (let queued = 0; queued < count; queued++) {
      outbox.add(tx, {
        to: { via: "email", value: freshAddress() },
        template: "verification_code_valid",
        identityId: undefined,
        content: {
          code: newCode(config.code.length),
          url: config.public.baseUrl,
          lifetime: HOUR,
          locale: "en",
          dialect: "current",
        },
        expiresAt: now() + HOUR,
        decoy: false,
      });
    }
  });
  await store.close();
}
