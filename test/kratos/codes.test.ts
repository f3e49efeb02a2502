import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { kratosFile } from "../support/openapi.ts";
import { csrfOf } from "../support/people.ts";
import { identityCreated, readJourney, replay, signedInAgain } from "./replay/replay.ts";

const ANN = "ann@example.com";
const PHONE = "+12025550143";
const config = { countersign: { sms: { allowed_countries: ["US"] } } };

const stepOf = (name, step) => readJourney(`codes/${name}`).steps[step - 1];
const withNodes = (step, nodes) => ({ ...step, body: { ...step.body, ui: { ...step.body.ui, nodes } } });
const without = (step, isLeftOut) =>
  withNodes(
    step,
    step.body.ui.nodes.filter((node) => !isLeftOut(node)),
  );

/** The step that names an unknown address, with the answer that Kratos gave to `known` for Ann's. */
function answeredAs(known, { steps }, step) {
  const asked = steps[step - 1];
  const { id, request_url, type, ui } = asked.body;
  const answer = JSON.parse(JSON.stringify(known.body).replaceAll(ANN, asked.sent.identifier));
  const body = { ...answer, id, request_url, type, ui: { ...answer.ui, action: ui.action } };
  return { step, by: { ...asked, status: known.status, body }, why: "Kratos tells that the address has no account" };
}

const CODE_NODES = ["code/method:hidden", "code/code:text", "code/method:submit", "code/resend:submit"];
const SIGN_IN_NODES = ["default/identifier:hidden", ...CODE_NODES, "default/csrf_token:hidden"];
const SIGN_UP_NODES = ["default/csrf_token:hidden", "default/traits.email:hidden", ...CODE_NODES];
const orderKept = (step, ours) => ({
  step,
  path: "body.ui.nodes",
  ours,
  why: "After a wrong code Kratos puts the button that resends first, where Enter presses it",
});

const sortedIdentifiers = [PHONE, ANN].map((ours, index) => ({
  step: 1,
  path: `body.credentials.password.identifiers[${index}]`,
  ours,
  why: "Identifiers are a set, which we list sorted",
}));

/** Our page takes the new password, where Kratos signs in and sends the browser to settings. */
function byOurLinkPage({ steps }) {
  const [opening, , saving] = steps.slice(8);
  const { password } = saving.sent;
  const onLink = ({ send, bound }, request) => send(opening.client, { url: bound.live(opening.url), ...request });
  const whoami = ({ send, server }) => send(opening.client, { url: `${server.publicUrl}sessions/whoami` });
  let csrf_token = "";
  const ours = [
    async (stage) => {
      const page = await onLink(stage);
      expect([page.status, page.text]).toEqual([200, expect.stringContaining('name="password"')]);
      csrf_token = csrfOf(page);
    },
    async (stage) => expect((await whoami(stage)).status).toBe(401),
    async (stage) => {
      await onLink(stage, { sent: { csrf_token, confirm: "1", password } });
      expect((await whoami(stage)).body.identity.traits.email).toBe(ANN);
    },
    async ({ server }) => expect((await server.native().signIn(ANN, password)).status).toBe(200),
  ];
  return ours.map((by, index) => ({ step: 9 + index, by, why: "In Kratos any GET spends the link and signs in" }));
}

const PLANS = {
  "choice-of-schema": () => ({}),
  "code-for-unknown-and-taken-addresses": (journey) => {
    const why = "The owner of a taken address is told so by mail, and no code fits";
    const told = async ({ server }) => {
      const { code, text } = await server.mail.take();
      expect([code, text]).toEqual([undefined, expect.stringContaining("You already have an account")]);
    };
    // A native app's form has no token at this step, as `identifier-first` shows.
    const known = without(stepOf("code-sign-in", 3), ({ attributes }) => attributes.name === "csrf_token");
    return {
      instead: [answeredAs(known, journey, 3), { step: 6, by: told, why }],
      differences: [
        { step: 7, path: "body.ui.messages", ours: [4040003], why },
        { step: 7, path: "body.state", ours: "sent_email", why },
        orderKept(7, SIGN_UP_NODES),
      ],
    };
  },
  "code-sign-in": () => ({
    differences: [
      orderKept(7, SIGN_IN_NODES),
      {
        step: 10,
        path: "body.ui.nodes[default/identifier:text].attributes.value",
        ours: ANN,
        why: "A refresh fills the address in",
      },
      signedInAgain(13),
    ],
  }),
  "code-sign-up": () => ({ differences: [orderKept(6, SIGN_UP_NODES)] }),
  "identifier-first": () => ({}),
  "identifier-first-hiding-accounts": (journey) => ({ instead: [answeredAs(journey.steps[2], journey, 5)] }),
  "login-hints": () => ({}),
  "recovery-by-link": (journey) => ({
    instead: byOurLinkPage(journey),
    differences: ["flow", "token"].map((name) => ({
      step: 14,
      path: `body.request_url?${name}`,
      ours: null,
      why: "A link's query holds its token, and so is not stored",
    })),
  }),
  "recovery-made-by-an-admin": () => {
    const why = "The flow, and the one that follows it, name our public port, and never the admin's";
    const ours = "http://127.0.0.1:4433/";
    return {
      differences: [
        ...[5, 7, 9].map((step) => ({ step, path: "body.request_url", ours, why })),
        ...[7, 9].map((step) => ({ step, path: "body.request_url?flow", ours: null, why })),
      ],
    };
  },
  "recovery-with-a-choice-of-address": ({ steps }) => {
    const by = without(steps[4], ({ meta }) => meta.label?.text.startsWith("+"));
    return {
      instead: [{ step: 5, by, why: "Kratos offers the unverified number, which may be a stranger's" }],
      differences: sortedIdentifiers,
    };
  },
};

const names = readdirSync(kratosFile("journeys/codes")).map((file) => file.replace(".json", ""));

test.each(names)("codes/%s goes as it did with Kratos", async (name) => {
  const journey = readJourney(`codes/${name}`);
  const { instead, differences = [] } = PLANS[name](journey);
  const created = journey.steps[0].client === "admin" ? [identityCreated(journey, 1)] : [];
  expect(await replay(journey, { config, instead, differences: [...created, ...differences] })).toEqual([]);
});

test("a verified number is offered for recovery as Kratos offers it", async () => {
  const journey = readJourney("codes/recovery-with-a-choice-of-address");
  const [creation] = journey.steps;
  const verified = { verified: true, status: "completed" };
  creation.sent.verifiable_addresses.push({ value: PHONE, via: "sms", ...verified });
  Object.assign(creation.body.verifiable_addresses[1], verified);
  const differences = [identityCreated(journey, 1), ...sortedIdentifiers];
  expect(await replay(journey, { config, differences })).toEqual([]);
});
