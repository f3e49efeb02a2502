const FLOWS = ["registration", "login", "settings", "verification", "recovery"];

/** The names that keys had in today's layout, from Kratos v0.4 on. */
export const FORMER_NAMES: Record<string, string> = {
  "selfservice.whitelisted_return_urls": "selfservice.allowed_return_urls",
  "selfservice.strategies.profile.enabled": "selfservice.methods.profile.enabled",
  "selfservice.strategies.recovery_token.enabled": "selfservice.methods.link.enabled",
  "selfservice.methods.code.passwordless_login_fallback_enabled":
    "selfservice.methods.code.config.missing_credential_fallback_enabled",
  "session.cookie_same_site": "session.cookie.same_site",
  "courier.sms.request_config.header": "courier.sms.request_config.headers",
  ...Object.fromEntries(
    FLOWS.map((flow) => [`selfservice.flows.${flow}.request_lifespan`, `selfservice.flows.${flow}.lifespan`]),
  ),
};

/** Names of v0.2 that files kept after its layout had gone. In a file of today's layout, they are former names too. */
export const OUTLIVED_V02 = ["selfservice.strategies", "secrets.session"];
