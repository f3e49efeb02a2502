import { isIP } from "node:net";
import * as z from "zod";
import type { BudgetName, WebhookEvent } from "../config.ts";
import { callbacks } from "./callbacks.ts";
import { request } from "./courier.ts";
import { email } from "./email.ts";
import {
  baseUrl,
  duration,
  durationOrZero,
  flag,
  HOUR,
  httpUrl,
  integer,
  interval,
  KIB,
  line,
  list,
  MINUTE,
  matching,
  oneOf,
  resource,
  SECOND,
  section,
  size,
  text,
  value,
} from "./values.ts";

const EVENTS: WebhookEvent[] = [
  "identity.created",
  "identity.expired",
  "address.verified",
  "address.changed",
  "message.abandoned",
];

const budget = (burst: number, every: number) =>
  section({ burst: integer(1).default(burst), every: duration.default(every) });

const budgets = {
  sends_per_address: budget(5, 10 * MINUTE),
  sends_per_mailbox: budget(20, 10 * MINUTE),
  sends_per_client: budget(100, 6 * SECOND),
  guesses_per_address: budget(10, 10 * MINUTE),
  guesses_per_client: budget(200, 3 * SECOND),
  sign_ins_per_identifier_and_client: budget(10, MINUTE),
  sign_ins_per_identifier: budget(100, 6 * SECOND),
  sign_ins_per_client: budget(200, SECOND),
  sign_ups_per_client: budget(100, 6 * SECOND),
  flows_per_client: budget(1000, 100),
} satisfies Record<BudgetName, unknown>;

const proxy = value("loopback, private, an IP address or a CIDR range", (written) => {
  if (written === "loopback" || written === "private") return written;
  const [, address = "", bits = "0"] = /^([^/]+)(?:\/(\d+))?$/.exec(written) ?? [];
  const family = isIP(address);
  return family !== 0 && Number(bits) <= (family === 4 ? 32 : 128) ? written : undefined;
});

const locale = value("a language tag, such as en or pt-BR", (written) => {
  try {
    return Intl.getCanonicalLocales(written.trim().replaceAll("_", "-"))[0];
  } catch {
    return undefined;
  }
});

const country = matching(/^[a-z]{2}$/i, "a two-letter country code").transform((code) => code.toUpperCase());
const bytes = size(1, 1);

export const countersign = section({
  dialect: oneOf("current", "v0.2").default("current"),
  activation: oneOf("optional", "required", "verify_first").default("optional"),
  link_confirmation: oneOf("other_browser", "always", "never").default("other_browser"),
  link_url: httpUrl.optional(),
  code_length: integer(6, 10).default(6),
  notices: list(oneOf("password_changed", "credential_added", "credential_removed")),
  unverified: section({ remind_after: list(duration), delete_after: duration.optional() }),
  admin_keys: list(matching(/^[!-~]{16,}$/, "at least 16 ASCII characters, without spaces")),
  trusted_proxies: z.array(proxy).default(["loopback", "private"]),
  passwords: section({ refuse_common: flag.default(false), refused_words: list(line) }),
  session_idle_timeout: duration.optional(),
  hook_timeout: interval.default(10 * SECOND),
  brand: section({
    name: line.default("Countersign"),
    logo_url: matching(/^(https?:\/\/|data:image\/)[^\s"<>]+$/i, "an http(s):// or data:image/ URL").optional(),
    color: matching(/^#([\da-f]{3}){1,2}$/i, 'a hex colour in quotes, such as "#1d4ed8"').default("#1d4ed8"),
  }),
  locales: section({ default: locale.default("en"), folder: line.optional() }),
  limits: section({
    ...budgets,
    wrong_guesses_in_a_row: integer(1).default(100),
    code_lockout: duration.default(720 * HOUR),
    body_bytes: bytes.default(256 * KIB),
    admin_body_bytes: bytes.default(5 * KIB * KIB),
    hash_mebibytes: integer(1, 65_536).default(1024),
    json_depth: integer(1, 1000).default(32),
    fields: integer(1).default(1000),
    traits_bytes: bytes.default(64 * KIB),
    password_bytes: bytes.default(1024),
    header_timeout: interval.default(10 * SECOND),
    waiting_hashes: integer(0).default(64),
  }),
  retention: section({
    flows: durationOrZero.default(24 * HOUR),
    challenges: durationOrZero.default(168 * HOUR),
    sessions: durationOrZero.default(168 * HOUR),
    log: durationOrZero.default(720 * HOUR),
    sweep_interval: interval.default(MINUTE),
  }),
  email,
  courier: section({
    suppress_for: durationOrZero.default(168 * HOUR),
    smtp_connections: integer(1, 1000).default(10),
    fallback_smtp: list(text),
    smtp_oauth: z
      .object({
        token_url: httpUrl,
        client_id: line,
        client_secret: line.optional(),
        scope: line.optional(),
        refresh_token: line.optional(),
      })
      .optional(),
    dkim: z.object({ domain: line, selector: line, private_key: resource }).optional(),
    callbacks,
  }),
  sms: section({
    twilio: z
      .object({
        account_sid: matching(/^\w+$/, "the account's SID, which begins with AC"),
        auth_token: line.optional(),
        api_key_sid: matching(/^\w+$/, "the key's SID, which begins with SK").optional(),
        api_key_secret: line.optional(),
        from: line.optional(),
        messaging_service_sid: line.optional(),
        base_url: baseUrl.default("https://api.twilio.com/"),
      })
      .optional(),
    http: request.optional(),
    allowed_countries: z.array(country).optional(),
    default_country: country.optional(),
    daily_cap: integer(0).default(1000),
  }),
  webhooks: list(
    z.object({
      url: httpUrl,
      secret: matching(
        /^whsec_[A-Za-z\d+/]{32,}={0,2}$/,
        'whsec_ followed by 24 or more random bytes in base64 (make them with "openssl rand -base64 32")',
      ),
      events: z
        .array(oneOf(...EVENTS))
        .min(1, "must name an event, or be left out to get all")
        .default(EVENTS),
    }),
  ),
});
