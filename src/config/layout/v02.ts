/** The keys and sections of Kratos v0.2 that have another name today. All others are the same in both layouts. */
export const V02_NAMES: Record<string, string> = {
  "urls.self.public": "serve.public.base_url",
  "urls.self.admin": "serve.admin.base_url",
  "urls.default_return_to": "selfservice.default_browser_return_url",
  "urls.whitelisted_return_to_urls": "selfservice.allowed_return_urls",
  "urls.verify_ui": "selfservice.flows.verification.ui_url",
  "urls.error_ui": "selfservice.flows.error.ui_url",
  "identity.traits.default_schema_url": "identity.default_schema_url",
  "identity.traits.schemas": "identity.schemas",
  "secrets.session": "secrets.cookie",
  "security.session.cookie.same_site": "session.cookie.same_site",
  "ttl.session": "session.lifespan",
  "selfservice.strategies.password.enabled": "selfservice.methods.password.enabled",
  "selfservice.strategies.oidc": "selfservice.methods.oidc",
  "selfservice.logout.redirect_to": "selfservice.flows.logout.after.default_browser_return_url",
  "selfservice.verify.return_to": "selfservice.flows.verification.after.default_browser_return_url",
  "selfservice.verify.request_lifespan": "selfservice.flows.verification.lifespan",
  "selfservice.verify.link_lifespan": "selfservice.methods.link.config.lifespan",
  "selfservice.settings.privileged_session_max_age": "selfservice.flows.settings.privileged_session_max_age",
  ...flowNames("registration", ["password"]),
  ...flowNames("login", ["password"]),
  ...flowNames("settings", ["password", "profile"]),
};

function flowNames(flow: string, methods: string[]): Record<string, string> {
  const [then, now] = [`selfservice.${flow}`, `selfservice.flows.${flow}`];
  return Object.fromEntries([
    [`urls.${flow}_ui`, `${now}.ui_url`],
    [`${then}.request_lifespan`, `${now}.lifespan`],
    [`${then}.before`, `${now}.before`],
    [`${then}.after.default_return_to`, `${now}.after.default_browser_return_url`],
    [`${then}.after.oidc`, `${now}.after.oidc`],
    ...methods.flatMap((method) => [
      [`${then}.after.${method}.default_return_to`, `${now}.after.${method}.default_browser_return_url`],
      [`${then}.after.${method}.hooks`, `${now}.after.${method}.hooks`],
    ]),
  ]);
}

/** Lies under a v0.2 file, where that version's defaults differ from today's. */
export const V02_DEFAULTS = {
  countersign: { dialect: "v0.2" },
  session: { lifespan: "1h" },
  selfservice: {
    methods: { link: { config: { lifespan: "24h" } }, password: { config: { min_password_length: 6 } } },
    flows: {
      registration: { style: "unified" },
      verification: { enabled: true, use: "link", notify_unknown_recipients: true },
    },
  },
};
