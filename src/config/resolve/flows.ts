import type { After, Config, FlowsConfig } from "../config.ts";
import type { Layout } from "../layout/layout.ts";
import { layHooks, REQUIRE_VERIFIED, readHooks, withActivation } from "./hooks.ts";
import type { Reading } from "./reading.ts";

type WrittenAfter = Layout["selfservice"]["flows"]["recovery"]["after"];
type Resolved = "activation" | "defaultReturnUrl" | "allowedReturnUrls" | "methods" | "code" | "link" | "flows";

export function resolveSelfService(reading: Reading, baseUrl: string): Pick<Config, Resolved> {
  const { selfservice } = reading.values;
  const { code, link, ...others } = selfservice.methods;
  checkMethods(reading);
  const switches = Object.entries(others).map(([name, { enabled }]) => [name, enabled]);
  const activation = resolveActivation(reading);
  return {
    flows: resolveFlows(reading, baseUrl, activation),
    activation,
    defaultReturnUrl: absolute(selfservice.default_browser_return_url, baseUrl) ?? `${baseUrl}ui/welcome`,
    allowedReturnUrls: selfservice.allowed_return_urls.flatMap((url) => absolute(url, baseUrl) ?? []),
    methods: Object.fromEntries(switches),
    code: { lifespan: code.config.lifespan, maxSubmissions: code.config.max_submissions },
    link: { lifespan: link.config.lifespan },
  };
}

function absolute(url: string | undefined, baseUrl: string): string | undefined {
  return url?.startsWith("/") ? new URL(url, baseUrl).href : url;
}

function checkMethods({ values, origins }: Reading): void {
  const { flows, methods } = values.selfservice;
  if (flows.recovery.enabled && flows.recovery.use === "link") {
    const remedy = "Set it to code: that mail carries a link too.";
    throw origins.fault("selfservice.flows.recovery.use", `is link, which is not supported. ${remedy}`);
  }
  for (const flow of ["verification", "recovery"] as const) {
    const { enabled, use } = flows[flow];
    if (enabled && !methods[use].enabled) {
      const remedy = `Switch it on, or change selfservice.flows.${flow}.`;
      throw origins.fault(`selfservice.methods.${use}.enabled`, `is false, but ${flow} uses that method. ${remedy}`);
    }
  }
}

function resolveActivation({ values, origins }: Reading): Config["activation"] {
  const { login, verification } = values.selfservice.flows;
  const { activation } = values.countersign;
  if (activation !== "optional" && !verification.enabled) {
    const remedy = "Set selfservice.flows.verification.enabled to true.";
    throw origins.fault("countersign.activation", `is ${activation}, which needs verification. ${remedy}`);
  }
  const hooks = [login.after, ...methodsOf(login.after).map(([, after]) => after)].flatMap(({ hooks }) => hooks);
  const required = hooks.some(({ hook }) => hook === REQUIRE_VERIFIED);
  return required && activation === "optional" ? "required" : activation;
}

/** The sections that methods have in a flow's `after`. */
const methodsOf = ({ hooks: _hooks, default_browser_return_url: _url, ...methods }: WrittenAfter) =>
  Object.entries<WrittenAfter>(methods);

function resolveFlows(reading: Reading, baseUrl: string, activation: Config["activation"]): FlowsConfig {
  const { flows } = reading.values.selfservice;
  const { registration, settings, verification, recovery } = flows;
  const page = (name: string, url: string | undefined) => absolute(url, baseUrl) ?? `${baseUrl}ui/${name}`;

  function common(name: Exclude<keyof typeof flows, "logout" | "error">) {
    const flow = flows[name];
    const before = readHooks(`${name}.before`, flow.before.hooks, reading);
    const ofFlow = readHooks(`${name}.after`, flow.after.hooks, reading);
    const after = (place: string, written?: WrittenAfter): After => ({
      returnUrl: absolute(written?.default_browser_return_url ?? flow.after.default_browser_return_url, baseUrl),
      hooks: withActivation(place, layHooks(place, ofFlow, written?.hooks ?? [], reading), activation),
    });
    const afterMethod = Object.fromEntries(
      methodsOf(flow.after).map(([method, written]) => [method, after(`${name}.after.${method}`, written)]),
    );
    return {
      uiUrl: page(name, flow.ui_url),
      lifespan: flow.lifespan,
      before,
      after: after(`${name}.after`),
      afterMethod,
    };
  }

  const proof = ({ enabled, notify_unknown_recipients }: typeof recovery) => ({
    enabled,
    notifyUnknown: notify_unknown_recipients,
  });

  return {
    registration: {
      ...common("registration"),
      enabled: registration.enabled,
      style: registration.enable_legacy_one_step ? "unified" : registration.style,
    },
    login: common("login"),
    settings: { ...common("settings"), privilegedSessionMaxAge: settings.privileged_session_max_age },
    verification: { ...common("verification"), ...proof(verification), use: verification.use },
    recovery: { ...common("recovery"), ...proof(recovery) },
    logout: { returnUrl: absolute(flows.logout.after.default_browser_return_url, baseUrl) },
    error: { uiUrl: page("error", flows.error.ui_url) },
  };
}
