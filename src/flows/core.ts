import type { Clock } from "../clock.ts";
import type { Config } from "../config/config.ts";
import type { Outbox } from "../courier/outbox.ts";
import type { Passwords } from "../identities/passwords/passwords.ts";
import type { Schemas } from "../identities/schema/schema.ts";
import type { Keys } from "../keys/keys.ts";
import type { Metrics } from "../monitor/metrics.ts";
import type { Store } from "../store/store.ts";
import type { Texts } from "../texts/texts.ts";

/** What the use cases work with. */
export interface Core {
  config: Config;
  store: Store;
  keys: Keys;
  now: Clock;
  schemas: Schemas;
  passwords: Passwords;
  outbox: Outbox;
  metrics: Metrics;
  texts: Texts;
}
