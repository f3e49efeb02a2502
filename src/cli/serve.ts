import type { Config } from "../config/config.ts";
import { isLoopback } from "../config/loopback.ts";
import { misplacedTemplates } from "../courier/templates/misplaced.ts";
import { startUrl } from "../flows/kernel/urls.ts";
import { isBuiltIn } from "../http/destination.ts";
import { unusableFlows } from "../identities/schema/load.ts";
import { startServer } from "../server.ts";
import { describeDatabase } from "../store/open.ts";
import { warn } from "./config-options.ts";
import { inContainer } from "./container.ts";
import { keepHeapSmall } from "./heap.ts";
import { runUntilStopped } from "./until-stopped.ts";

interface Serving {
  courier: boolean;
  /** Set where none was found. It must come before V8's flags are changed. */
  keepBytecode: (() => void) | undefined;
}

export async function serve(config: Config, { courier, keepBytecode }: Serving): Promise<void> {
  const { admin } = config;
  if (!keepBytecode) keepHeapSmall();
  const server = await startServer(config, { courier });
  const stopped = runUntilStopped(server);
  if (keepBytecode) {
    keepBytecode();
    keepHeapSmall();
  }
  const { schemas, log } = server.services;
  for (const warning of unusableFlows(server.services.config, schemas)) warn(config, warning);
  for (const warning of await misplacedTemplates(config.courier)) warn(config, warning);
  const notes = inContainer(process.env) ? containerNotes(config) : [];
  if (config.dev) console.log(nextSteps(config) + notes.map((note) => `\n${note.join("\n")}\n`).join(""));
  else {
    for (const note of notes) log.info(note.join(" "));
    log.info(
      { public: `${config.public.host}:${config.public.port}`, admin: `${admin.host}:${admin.port}` },
      "serving",
    );
  }
  await stopped;
}

/** Each note is a few lines. */
function containerNotes({ public: open, admin, dev }: Config): string[][] {
  const notes: string[][] = [];
  if (isLoopback(open.host)) {
    notes.push([
      `This is a container, and serve.public.host is ${open.host}, so the public port answers only inside it.`,
    ]);
  } else if (dev) notes.push([`This is a container, so the public port listens on ${open.host}:${open.port}.`]);
  if (isLoopback(admin.host)) {
    notes.push([
      `The admin port (${dev ? "inbox, " : ""}console and admin API) answers only inside this container.`,
      "To reach it from outside, set serve.admin.host (SERVE_ADMIN_HOST=0.0.0.0) and countersign.admin_keys,",
      `and publish it to nobody but yourself: -p 127.0.0.1:${admin.port}:${admin.port}.`,
    ]);
  }
  return notes;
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
