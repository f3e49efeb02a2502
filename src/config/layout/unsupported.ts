import { readFlag } from "./values.ts";

/** Keys of Kratos that have no effect here. Each covers everything below it. */
export interface Unsupported {
  keys: string[];
  /** Whether a value asks for the missing feature. Without this, every value does. */
  asks?: (value: unknown) => boolean;
  /** Going on would drop a protection, or lock people out. */
  refuse?: true;
  advice: string;
}

const isOn = (value: unknown) => readFlag(String(value)) !== false;
const isFilled = (value: unknown) => (typeof value === "object" ? Object.keys(value ?? {}).length > 0 : value !== "");
const each = (prefix: string, names: string, suffix = "") => names.split(" ").map((name) => prefix + name + suffix);

const METHODS = "selfservice.methods.";
const FACTORS = "totp lookup_secret webauthn passkey";
const FEDERATED = "oidc saml b2b";

export const UNSUPPORTED: Unsupported[] = [
  {
    // Notes for people and editors, and levels of assurance that every session has where no second factor exists.
    keys: ["$schema", "version", "revision", "session.whoami.required_aal", "selfservice.flows.settings.required_aal"],
    asks: () => false,
    advice: "",
  },
  {
    keys: [...each(METHODS, FEDERATED, ".enabled"), `${METHODS}code.passwordless_enabled`],
    asks: isOn,
    refuse: true,
    advice: "People sign in with a password only. Switch it off, and let those who have none set one through recovery.",
  },
  {
    keys: each("serve.", "public admin", ".tls"),
    asks: isFilled,
    refuse: true,
    advice: "Remove it, and end TLS at a reverse proxy in front of the server.",
  },
  {
    keys: ["session.whoami.tokenizer"],
    asks: isFilled,
    refuse: true,
    advice: "Sessions are not turned into JWTs. Remove it, and let your gateway ask /sessions/gate.",
  },
  {
    keys: ["oauth2_provider.url", "organizations"],
    asks: isFilled,
    refuse: true,
    advice: "There is no OAuth2 or single sign-on. Remove it, and let your apps ask /sessions/whoami.",
  },
  {
    keys: ["feature_flags.choose_recovery_address"],
    asks: isOn,
    refuse: true,
    advice: "Remove it: recovery sends its code to the email address or phone number that is typed.",
  },
  {
    keys: [...each(METHODS, FACTORS, ".enabled"), `${METHODS}code.mfa_enabled`],
    asks: isOn,
    advice: "There are no second factors or passkeys, so a password alone signs in.",
  },
  {
    keys: [
      ...each(METHODS, `${FACTORS} ${FEDERATED}`, ".config"),
      `${METHODS}code.config.missing_credential_fallback_enabled`,
      ...["registration", "login", "settings"].flatMap((flow) =>
        each(`selfservice.flows.${flow}.after.`, `${FACTORS} oidc saml code`),
      ),
      ...each("courier.templates.", "login_code registration_code recovery verification.valid.sms"),
      ...each("oauth2_provider.", "headers override_return_to"),
      "feature_flags.legacy_oidc_registration_node_group",
      "enterprise",
      "urls.mfa_ui",
    ],
    advice: "Countersign lacks the feature that this tunes.",
  },
  {
    keys: ["selfservice.flows.login.style"],
    asks: (value) => value !== "unified",
    advice: "Sign-in asks for the identifier and the password in one step.",
  },
  {
    keys: ["selfservice.flows.registration.login_hints"],
    asks: isOn,
    advice: "A refused sign-up does not say how the existing account signs in.",
  },
  {
    keys: ["security.account_enumeration.mitigate"],
    asks: isOn,
    advice:
      "Sign-in, verification and recovery always hide whether an account exists. For sign-up to hide it too, set countersign.activation to verify_first.",
  },
  { keys: ["identity.schemas.#.selfservice_selectable"], asks: isOn, advice: "Sign-up uses the default schema." },
  { keys: [`${METHODS}link.config.base_url`], advice: "Links begin with serve.public.base_url." },
  { keys: ["courier.message_retries"], advice: "A message is retried until what it carries has expired." },
  { keys: ["courier.worker.pull_count"], advice: "countersign.courier.smtp_connections sets the pace of sending." },
  { keys: ["database.cleanup"], advice: "The server sweeps old rows itself, as countersign.retention says." },
  { keys: ["ciphers.algorithm", "secrets.pagination"], advice: "Ciphers are fixed, with keys derived from secrets." },
  {
    keys: each("hashers.argon2.", "expected_duration expected_deviation dedicated_memory"),
    advice: "countersign.limits.waiting_hashes bounds the load of hashing.",
  },
  { keys: ["log.leak_sensitive_values"], asks: isOn, advice: "Codes, tokens and passwords are never logged." },
  {
    keys: ["log.redaction_text", ...each("serve.", "public admin", ".request_log")],
    advice: "Only log.level and log.format shape the log.",
  },
  { keys: each("serve.", "public admin", ".socket"), advice: "The server listens on TCP only." },
  {
    keys: each("serve.public.cors.", "options_passthrough debug"),
    asks: isOn,
    advice: "Preflight requests are answered at once.",
  },
  { keys: ["tracing", "expose-metrics-port"], advice: "There are no traces, and metrics are on the admin port." },
  {
    keys: ["preview", ...each("feature_flags.", "cacheable_sessions cacheable_sessions_max_age")],
    asks: isOn,
    advice: "Every answer comes fresh from the database.",
  },
  { keys: ["dev", "help", "config"], asks: isOn, advice: "Give it on the command line." },
  {
    keys: ["watch-courier", "sqa-opt-out"],
    asks: (value) => !isOn(value),
    advice: "The server runs its courier, and sends no telemetry.",
  },
];
