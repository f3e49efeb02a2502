import { Configuration, FrontendApi, ResponseError } from "@ory/client-fetch";
import type { OryClientConfiguration } from "@ory/elements-react";
import { Login, Recovery, Registration, Settings, Verification } from "@ory/elements-react/theme";
import "@ory/elements-react/theme/styles.css";
import type { ReactNode } from "react";
import { createRoot } from "react-dom/client";
import { linkPage } from "./link.tsx";

// Countersign is on another origin, so the browser sends its cookies only when told to.
const options = { credentials: "include", headers: { accept: "application/json" } } as const;
const frontend = new FrontendApi(new Configuration({ basePath: AUTH_URL, ...options }));

const config: OryClientConfiguration = {
  sdk: { url: AUTH_URL, options },
  project: {
    name: "Example",
    default_redirect_url: "/",
    error_ui_url: `${AUTH_URL}/ui/error`,
    login_ui_url: "/login",
    registration_enabled: true,
    registration_ui_url: "/registration",
    verification_enabled: true,
    verification_ui_url: "/verification",
    recovery_enabled: true,
    recovery_ui_url: "/recovery",
    settings_ui_url: "/settings",
  },
};

const flows: Record<string, (id: string) => Promise<ReactNode>> = {
  registration: async (id) => <Registration config={config} flow={await frontend.getRegistrationFlow({ id })} />,
  login: async (id) => <Login config={config} flow={await frontend.getLoginFlow({ id })} />,
  verification: async (id) => <Verification config={config} flow={await frontend.getVerificationFlow({ id })} />,
  recovery: async (id) => <Recovery config={config} flow={await frontend.getRecoveryFlow({ id })} />,
  settings: async (id) => <Settings config={config} flow={await frontend.getSettingsFlow({ id })} />,
};

/** A 4xx means that there is no such session or flow for this browser. Anything else is a fault. */
function refused(error: unknown): undefined {
  if (!(error instanceof ResponseError) || error.response.status >= 500) throw error;
}

async function home() {
  const session = await frontend.toSession().catch(refused);
  if (!session) {
    return (
      <p>
        <a href="/login">Sign in</a> or <a href="/registration">Sign up</a>
      </p>
    );
  }
  const { logout_url } = await frontend.createBrowserLogoutFlow();
  return (
    <>
      {session.identity?.verifiable_addresses?.map(({ value, verified }) => (
        <p key={value}>
          {value} is {verified ? "verified" : <a href="/verification">not verified</a>}
        </p>
      ))}
      <a href="/settings">Settings</a> <a href={logout_url}>Sign out</a>
    </>
  );
}

async function view() {
  const kind = location.pathname.slice(1);
  if (kind === "open") return linkPage();
  const show = flows[kind];
  if (!show) return home();
  const query = new URLSearchParams(location.search);
  const id = query.get("flow");
  const flow = id && (await show(id).catch(refused));
  // What is left, such as `return_to` or `refresh`, is for the new flow.
  query.delete("flow");
  if (!flow) location.replace(`${AUTH_URL}/self-service/${kind}/browser?${query}`);
  return flow;
}

const main = document.querySelector("main");
if (main) createRoot(main).render(await view());
