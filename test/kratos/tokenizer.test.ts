import { createPublicKey } from "node:crypto";
import { decodeJwt, decodeProtectedHeader, jwtVerify } from "jose";
import { expect, test } from "vitest";
import { readJourney, replay } from "./replay/replay.ts";
import { startStage } from "./replay/stage.ts";

const journey = readJourney("hooks/session-as-jwt");

test("hooks/session-as-jwt goes as it did with Kratos", async () => {
  const location = journey.steps[0].location.replace("/identities/", "/admin/identities/");
  const differences = [
    { step: 1, path: "location", ours: location, why: "/identities/{id} is v0.2's route here" },
    { step: 4, path: "body.tokenized", why: "A signature is random. The next test reads the token" },
  ];
  expect(await replay(journey, { differences })).toEqual([]);
});

test("its token has the header and the claims of Kratos's, and the same key verifies it", async () => {
  const { server } = await startStage(journey);
  const [create, , signIn, check] = journey.steps;
  await server.admin("admin/identities", { json: create.sent });
  const { session, session_token } = (await server.native().signIn(signIn.sent.identifier, signIn.sent.password)).body;
  const headers = { "x-session-token": session_token };
  const { tokenized } = await (await fetch(`${server.publicUrl}sessions/whoami?tokenize_as=api`, { headers })).json();

  const { keys } = JSON.parse(atob(journey.config.session.whoami.tokenizer.templates.api.jwks_url.split("//")[1]));
  const { payload, protectedHeader } = await jwtVerify(tokenized, createPublicKey({ key: keys[0], format: "jwk" }));
  const recorded = decodeJwt(check.body.tokenized);
  const later = Math.floor(server.now() / 1000) - recorded.iat;
  expect(protectedHeader).toEqual(decodeProtectedHeader(check.body.tokenized));
  expect(payload).toEqual({
    ...recorded,
    ...Object.fromEntries(["iat", "nbf", "exp"].map((name) => [name, recorded[name] + later])),
    jti: expect.stringMatching(/^[\da-f-]{36}$/),
    iss: server.publicUrl,
    sid: session.id,
    sub: session.identity.id,
  });
});
