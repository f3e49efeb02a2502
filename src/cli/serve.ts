import type { Config } from "../config/config.ts";
import { misplacedTemplates } from "../courier/templates/misplaced.ts";
import { startUrl } from "../flows/urls.ts";
import { isBuiltIn } from "../http/destination.ts";
import { startServer } from "../server.ts";
import { describeDatabase } from "../store/open.ts";
import { warn } from "./config-options.ts";
import { runUntilStopped } from "./until-stopped.ts";

export async function serve(config: Config, { courier }: { courier: boolean }): Promise<void> {
  const { admin } = config;
  const server = await startServer(config, { courier });
  const stopped = runUntilStopped(server);
  const { schemas, log } = server.services;
  if (config.flows.recovery.enabled && schemas.all.every(({ recovers }) => recovers.length === 0)) {
    warn(
      config,
      'Recovery is on, but no trait of the identity schema has "recovery": { "via": ... }, so nobody can use it.',
    );
  }
  for (const warning of await misplacedTemplates(config.courier)) warn(config, warning);
  if (config.dev) console.log(nextSteps(config));
  else
    log.info(
      { public: `${config.public.host}:${config.public.port}`, admin: `${admin.host}:${admin.port}` },
      "serving",
    );
  await stopped;
}

function nextSteps(config: Config): string {
  const { baseUrl } = config.admin;
  const { uiUrl } = config.flows.registration;
  const signUp = isBuiltIn(config, uiUrl) ? uiUrl : startUrl(config, "registration", config.dialect);
  return `
Countersign is running, with ${describeDatabase(config.database)}.

  Sign up    ${signUp}
  Inbox      ${baseUrl}inbox${config.courier.email.kind === "inbox" ? "   (no mail leaves this machine)" : ""}
  Console    ${baseUrl}console
`;
}
