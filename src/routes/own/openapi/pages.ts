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

function flowPage(kind: string): Operation {
  return {
    operationId: `${kind}Page`,
    summary: `The built-in ${kind} page`,
    parameters: [
      inQuery("flow", "The flow's id"),
      inQuery("request", "The same, by v0.2's name"),
      inQuery("return_to", "Handed on to the flow that is begun when none is named"),
    ],
    responses: { 200: page("The page"), 303: seeOther("This browser has no such live flow, so a new one is begun") },
  };
}

const verificationPage = flowPage("verification");

export const PAGES: Operations = {
  "GET /ui/registration": flowPage("registration"),
  "GET /ui/login": flowPage("login"),
  "GET /ui/settings": flowPage("settings"),
  "GET /ui/recovery": flowPage("recovery"),
  "GET /ui/verification": {
    ...verificationPage,
    responses: {
      ...verificationPage.responses,
      200: {
        description: "The page, or as JSON whether its flow has passed",
        content: { ...HTML, ...asJson("Progress") },
      },
      404: error("JSON was asked for, and this browser has no such flow"),
    },
  },
  "GET /ui/welcome": {
    operationId: "welcomePage",
    summary: "Where a flow ends when no return URL is set",
    responses: { 200: page("The page") },
  },
  "GET /ui/error": {
    operationId: "errorPage",
    summary: "The built-in error page",
    parameters: [inQuery("id", "The error's id"), inQuery("error", "The same, by v0.2's name")],
    responses: { 200: page("The page") },
  },
};

const notAnAddress = page("That is not an address");

function button(operationId: string, summary: string): Operation {
  return {
    operationId,
    summary,
    requestBody: formBody("address"),
    responses: { 303: seeOther("The address's page, which shows the result"), 400: notAnAddress },
  };
}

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
