import { readFlag } from "./values.ts";

/** Keys of Kratos that have no effect here. Each covers everything below it. */
export interface Unsupported {
  keys: string[];
  /** Whether a value asks for the missing feature. Without this, every value does. */
  asks?: (value: unknown) => boolean;
  /** Going on would drop a protection, or lock people out. */
  refuse?: true;
  /** A list without whose entries the feature does nothing in Kratos either. Then there is only a warning. */
  needs?: string;
  /** Keys have none where nobody can miss what they do. All of those share one quiet line. */
  advice?: string;
}

const isOn = (value: unknown) => readFlag(String(value)) !== false;
export const isFilled = (value: unknown) =>
  typeof value === "object" ? Object.keys(value ?? {}).length > 0 : value !== "";
const each = (prefix: string, names: string, suffix = "") => names.split(" ").map((name) => prefix + name + suffix);

const METHODS = "selfservice.methods.";
const FACTORS = "totp lookup_secret webauthn passkey";
const FEDERATED = { oidc: "providers", saml: "providers", b2b: "organizations" };
const PASSWORD_ONLY =
  "People sign in with a password only. Switch it off, keep passwords on, and let those who have none set one through recovery.";

export const UNSUPPORTED: Unsupported[] = [
  {
    // Notes for people and editors, and levels of assurance that every session has where no second factor exists.
    keys: ["$schema", "version", "revision", "session.whoami.required_aal", "selfservice.flows.settings.required_aal"],
    asks: () => false,
  },
  ...Object.entries(FEDERATED).map(
    ([method, list]): Unsupported => ({
      keys: [`${METHODS}${method}.enabled`],
      asks: isOn,
      refuse: true,
      needs: `${METHODS}${method}.config.${list}`,
      advice: PASSWORD_ONLY,
    }),
  ),
  { keys: [`${METHODS}code.passwordless_enabled`], asks: isOn, refuse: true, advice: PASSWORD_ONLY },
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
    // They tune a feature that is off, or whose own switch is refused or warned of.
    keys: [
      ...each(METHODS, `${FACTORS} ${Object.keys(FEDERATED).join(" ")}`, ".config"),
      ...each(`${METHODS}code.`, "config.missing_credential_fallback_enabled passwordless_login_fallback_enabled"),
      ...["registration", "login", "settings"].flatMap((flow) =>
        each(`selfservice.flows.${flow}.after.`, `${FACTORS} oidc saml code`),
      ),
      ...each("courier.templates.", "login_code registration_code"),
      ...each("oauth2_provider.", "headers override_return_to"),
      ...each("serve.", "public admin", ".socket"),
      "feature_flags.legacy_oidc_registration_node_group",
      "urls.mfa_ui",
    ],
  },
  {
    keys: [
      ...["ciphers.algorithm", "secrets.pagination", "courier.worker.pull_count", "log.redaction_text"],
      ...each("hashers.argon2.", "expected_duration expected_deviation dedicated_memory"),
      ...each("serve.", "public admin", ".request_log"),
      // Kratos v0.4 allowed these beside the ones below `after`, and read only those.
      ...each("selfservice.flows.", "registration login", ".default_browser_return_url"),
    ],
  },
  {
    keys: [
      ...["log.leak_sensitive_values", "serve.public.cors.debug", "preview"],
      ...each("feature_flags.", "cacheable_sessions cacheable_sessions_max_age"),
    ],
    asks: isOn,
  },
  { keys: ["sqa-opt-out"], asks: (value) => !isOn(value) },
  {
    keys: ["courier.templates.recovery"],
    advice: "Recovery mails a code with its link, from courier.templates.recovery_code.",
  },
  {
    keys: ["courier.templates.verification.valid.sms", "enterprise"],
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
  {
    keys: [`${METHODS}link.config.base_url`, "serve.public.domain_aliases"],
    advice: "Links begin with serve.public.base_url.",
  },
  { keys: ["courier.message_retries"], advice: "A message is retried until what it carries has expired." },
  { keys: ["database.cleanup"], advice: "The server sweeps old rows itself, as countersign.retention says." },
  { keys: ["serve.public.cors.options_passthrough"], asks: isOn, advice: "Preflight requests are answered at once." },
  { keys: ["tracing", "expose-metrics-port"], advice: "There are no traces, and metrics are on the admin port." },
  { keys: ["dev", "help", "config"], asks: isOn, advice: "Give it on the command line." },
  {
    keys: ["watch-courier"],
    asks: (value) => !isOn(value),
    advice: "The server runs its courier, unless it is given --no-courier.",
  },
];
