import { createInterface } from "node:readline";
import { Configuration, FetchError, FrontendApi, ResponseError, type UiContainer } from "@ory/client-fetch";

const authUrl = process.env.AUTH_URL ?? "http://127.0.0.1:4433";
const frontend = new FrontendApi(new Configuration({ basePath: authUrl }));
const terminal = createInterface({ input: process.stdin });
const lines = terminal[Symbol.asyncIterator]();

async function ask(question: string): Promise<string> {
  process.stdout.write(`${question}: `);
  const { done, value } = await lines.next();
  if (done) process.exit(1);
  return value;
}

/** What a flow says, of the whole form and of each field. */
const said = ({ messages = [], nodes }: UiContainer) =>
  [...messages, ...nodes.flatMap((node) => node.messages)].map(({ text }) => text).join("\n");

async function run(): Promise<void> {
  const [email, password] = [await ask("Email"), await ask("Password")];
  const signedUp = await frontend.updateRegistrationFlow({
    flow: (await frontend.createNativeRegistrationFlow()).id,
    updateRegistrationFlowBody: { method: "password", traits: { email }, password },
  });

  // The sign-up has begun a verification, whose code works in that flow only.
  const next = signedUp.continue_with?.find((step) => step.action === "show_verification_ui");
  if (!next) throw new Error("The server's config needs the show_verification_ui hook after registration.");
  let flow = await frontend.getVerificationFlow({ id: next.flow.id });
  while (flow.state === "sent_email") {
    console.log(said(flow.ui));
    flow = await frontend.updateVerificationFlow({
      flow: flow.id,
      updateVerificationFlowBody: { method: "code", code: await ask("Code") },
    });
  }
  console.log(said(flow.ui));

  const { session_token = "" } = await frontend.updateLoginFlow({
    flow: (await frontend.createNativeLoginFlow()).id,
    updateLoginFlowBody: { method: "password", identifier: email, password },
  });
  const { identity } = await frontend.toSession({ xSessionToken: session_token });
  for (const { value, verified } of identity?.verifiable_addresses ?? []) {
    console.log(`Signed in as ${value}, which is ${verified ? "verified" : "not verified"}.`);
  }
  await frontend.performNativeLogout({ performNativeLogoutBody: { session_token } });
  console.log("Signed out.");
}

async function explain(error: unknown): Promise<string> {
  if (error instanceof FetchError) return `Nothing answers at ${authUrl}. Start the server with "npm start".`;
  if (!(error instanceof ResponseError)) throw error;
  // Refused input comes back as the flow, with its messages. Anything else is a generic error.
  const body = await error.response.json();
  return body.ui ? said(body.ui) : body.error.reason;
}

try {
  await run();
} catch (error) {
  console.error(await explain(error));
  process.exitCode = 1;
} finally {
  terminal.close();
}
