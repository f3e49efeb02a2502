import type { After, Config, FlowsConfig } from "../config.ts";
import type { Layout } from "../layout/layout.ts";
import { layHooks, readHooks } from "./hooks.ts";
import type { Reading } from "./reading.ts";

type WrittenAfter = Layout["selfservice"]["flows"]["recovery"]["after"];
type Resolved = "activation" | "defaultReturnUrl" | "allowedReturnUrls" | "methods" | "code" | "link" | "flows";

export function resolveSelfService(reading: Reading, baseUrl: string): Pick<Config, Resolved> {
  const { selfservice } = reading.values;
  const { password, profile, code, link } = selfservice.methods;
  checkMethods(reading);
  return {
    flows: resolveFlows(reading, baseUrl),
    activation: resolveActivation(reading),
    defaultReturnUrl: absolute(selfservice.default_browser_return_url, baseUrl) ?? `${baseUrl}ui/welcome`,
    allowedReturnUrls: selfservice.allowed_return_urls.flatMap((url) => absolute(url, baseUrl) ?? []),
    methods: { password: password.enabled, profile: profile.enabled },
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
  const hooks = [...login.after.hooks, ...login.after.password.hooks];
  const required = hooks.some(({ hook }) => hook === "require_verified_address");
  return required && activation === "optional" ? "required" : activation;
}

function resolveFlows(reading: Reading, baseUrl: string): FlowsConfig {
  const { flows } = reading.values.selfservice;
  const { registration, login, settings, verification, recovery } = flows;
  const page = (name: string, url: string | undefined) => absolute(url, baseUrl) ?? `${baseUrl}ui/${name}`;

  function begin(name: Exclude<keyof typeof flows, "logout" | "error">) {
    const flow = flows[name];
    readHooks(`${name}.before`, flow.before.hooks, reading);
    const ofFlow = readHooks(`${name}.after`, flow.after.hooks, reading);
    function after(method?: string, written?: WrittenAfter): After {
      const place = `${name}.after.${method}`;
      return {
        returnUrl: absolute(written?.default_browser_return_url ?? flow.after.default_browser_return_url, baseUrl),
        hooks: layHooks(place, ofFlow, readHooks(place, written?.hooks ?? [], reading), reading),
      };
    }
    return { basics: { uiUrl: page(name, flow.ui_url), lifespan: flow.lifespan }, after };
  }

  function proof(name: "verification" | "recovery", { enabled, notify_unknown_recipients }: typeof recovery) {
    const { basics, after } = begin(name);
    return { ...basics, enabled, notifyUnknown: notify_unknown_recipients, after: after() };
  }

  const [signUp, signIn, change] = [begin("registration"), begin("login"), begin("settings")];
  return {
    registration: {
      ...signUp.basics,
      enabled: registration.enabled,
      style: registration.enable_legacy_one_step ? "unified" : registration.style,
      after: signUp.after("password", registration.after.password),
    },
    login: { ...signIn.basics, after: signIn.after("password", login.after.password) },
    settings: {
      ...change.basics,
      privilegedSessionMaxAge: settings.privileged_session_max_age,
      after: {
        profile: change.after("profile", settings.after.profile),
        password: change.after("password", settings.after.password),
      },
    },
    verification: { ...proof("verification", verification), use: verification.use },
    recovery: proof("recovery", recovery),
    logout: { returnUrl: absolute(flows.logout.after.default_browser_return_url, baseUrl) },
    error: { uiUrl: page("error", flows.error.ui_url) },
  };
}
