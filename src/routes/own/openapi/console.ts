import {
  asJson,
  error,
  formBody,
  HTML,
  inPath,
  inQuery,
  type Operation,
  type Operations,
  page,
  seeOther,
} from "./parts.ts";

const notAnAddress = page("That is not an address");

function button(operationId: string, summary: string): Operation {
  return {
    operationId,
    summary,
    requestBody: formBody("address"),
    responses: { 303: seeOther("The address's page, which shows the result"), 400: notAnAddress },
  };
}

const identityId = inPath("id", "The identity's id");
const unknownIdentity = page("No identity has this id");

/** A page whose form posts to the page's own URL. */
function formPage(path: string, summary: string, parameters: object[], ...fields: string[]): Operations {
  const name = path.replace(/^.*\//, "").replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase());
  const url = `/console/identities/${path}`;
  const unknown: Operation["responses"] = path.includes("{id}") ? { 404: unknownIdentity } : {};
  return {
    [`GET ${url}`]: {
      operationId: `consoleIdentity${name}Page`,
      summary: `${summary}: the form`,
      parameters,
      responses: { 200: page("The form"), ...unknown },
    },
    [`POST ${url}`]: {
      operationId: `consoleIdentity${name}`,
      summary,
      parameters,
      ...(fields.length > 0 && { requestBody: formBody(...fields) }),
      responses: {
        303: seeOther("The page that shows the result"),
        400: page("The form, with its faults"),
        ...unknown,
      },
    },
  };
}

const asJsonText = inQuery("as", "With json, the traits are one JSON text");

const IDENTITIES: Operations = {
  "GET /console/identities": {
    operationId: "consoleIdentities",
    summary: "A page of identities",
    parameters: [
      inQuery("q", "An id, an external id, or the beginning of an address or identifier"),
      inQuery("anywhere", "With true, q is looked for inside the traits"),
      inQuery("unverified", "With true, only those that have an unverified address"),
      inQuery("after", "From the link to the next page"),
    ],
    responses: { 200: page("The page") },
  },
  "GET /console/identities/{id}": {
    operationId: "consoleIdentity",
    summary: "All that is known of one identity",
    parameters: [identityId],
    responses: { 200: page("The page"), 404: unknownIdentity },
  },
  ...formPage("new", "Create an identity", [inQuery("schema", "The schema's id"), asJsonText], "shown"),
  ...formPage("{id}/edit", "Change an identity's traits and metadata", [identityId, asJsonText], "shown"),
  ...formPage("{id}/verify", "Mark an address verified", [identityId, inQuery("address", "In its normal form")]),
  ...formPage("{id}/password", "Set a password", [identityId], "password"),
  ...formPage("{id}/sign-out", "End sessions", [identityId, inQuery("session", "Only the session with this id")]),
  ...formPage("{id}/deactivate", "Deactivate an identity", [identityId]),
  ...formPage("{id}/activate", "Activate an identity", [identityId]),
  ...formPage("{id}/delete", "Delete an identity", [identityId]),
};

const recipient = inQuery("to", "Only messages to this address");

export const CONSOLE: Operations = {
  "GET /console": {
    operationId: "console",
    summary: "The overview, or all that is known of one address",
    parameters: [inQuery("address", "An email address or a phone number, in any spelling")],
    responses: { 200: page("The page"), 400: notAnAddress },
  },
  "POST /console/resend": button("consoleResend", "Send a new link to an identity's address"),
  "POST /console/lift": button("consoleLift", "Lift an address's suppression"),
  "POST /console/unlock": button("consoleUnlock", "Accept typed codes for an address again"),
  ...IDENTITIES,
  "GET /console/sign-in": {
    operationId: "consoleSignInPage",
    summary: "The form that takes an admin key",
    security: [],
    responses: { 200: page("The form"), 303: seeOther("The server has no keys, so the console is open") },
  },
  "POST /console/sign-in": {
    operationId: "consoleSignIn",
    summary: "Trade an admin key for the console's cookie",
    security: [],
    requestBody: formBody("key"),
    responses: {
      303: seeOther("Signed in"),
      403: { description: "The key is wrong, or another site sent the form", content: { ...HTML, ...asJson("Error") } },
    },
  },
  "POST /console/sign-out": {
    operationId: "consoleSignOut",
    summary: "Remove the console's cookie from this browser",
    responses: { 303: seeOther("The sign-in form") },
  },
  "GET /inbox": {
    operationId: "inbox",
    summary: "The newest messages. Only under --dev",
    parameters: [recipient],
    responses: {
      200: { description: "A page, or JSON if that is asked for", content: { ...HTML, ...asJson("Inbox") } },
      400: error("That is not an address"),
    },
  },
  "GET /inbox/{id}": {
    operationId: "inboxMail",
    summary: "One mail's HTML. Only under --dev",
    parameters: [inPath("id", "The message's id"), recipient],
    responses: {
      200: page("The mail"),
      400: error("That is not an address"),
      404: error("It is not among the newest"),
    },
  },
};
