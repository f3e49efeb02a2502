import { expect, test } from "vitest";
import { startHttpSink } from "../support/http-sink.ts";
import { schemaWith } from "../support/identity-schemas.ts";
import { startTestServer } from "../support/server.ts";

const ADDRESSES = { email: "ann@example.com", sms: "+12025550143" };
const CODE = expect.stringMatching(/^\d{6}$/);

/** A server whose only trait is an address of this kind, and which posts each message's whole `ctx`. */
async function startPosting(via, use) {
  const sink = await startHttpSink();
  const request_config = { url: sink.url, body: `base64://${btoa("function(ctx) ctx")}` };
  const marks = { credentials: { code: { identifier: true, via } }, verification: { via }, recovery: { via } };
  const app = await startTestServer({
    schema: schemaWith({ address: { type: "string", format: via === "sms" ? "tel" : via, "ory.sh/kratos": marks } }),
    config: {
      selfservice: {
        methods: { code: { passwordless_enabled: true }, link: { enabled: true } },
        flows: { recovery: { use } },
      },
      courier: { delivery_strategy: "http", http: { request_config }, channels: [{ id: "sms", request_config }] },
      countersign: { sms: { allowed_countries: ["US"] } },
    },
  });
  return { app, posted: () => sink.requests.map(({ body }) => JSON.parse(body)) };
}

const traitsBy = (via) => ({ address: ADDRESSES[via] });
const identity = (via) => ({ identity: { traits: traitsBy(via) } });

test.each([
  ["registration_code_valid", "email", "code", { registration_code: CODE, traits: traitsBy("email") }],
  ["registration_code_valid", "sms", "code", { registration_code: CODE, ...identity("sms") }],
  ["login_code_valid", "email", "code", { login_code: CODE, ...identity("email") }],
  ["login_code_valid", "sms", "code", { login_code: CODE, ...identity("sms") }],
  ["recovery_valid", "email", "link", { recovery_url: expect.stringContaining("token="), ...identity("email") }],
  ["recovery_code_valid", "email", "code", { recovery_code: CODE, ...identity("email") }],
  ["recovery_code_valid", "sms", "code", { verification_code: CODE, recovery_code: CODE, ...identity("sms") }],
])("a provider's body gets %s by %s under Kratos's names", async (template_type, via, method, own) => {
  const { app, posted } = await startPosting(via, method);
  const [kind, to, traits] = [template_type.split("_")[0], ADDRESSES[via], traitsBy(via)];
  if (kind !== "registration") await app.admin("admin/identities", { json: { traits } });
  const ann = app.native();
  const flow = await ann.start(kind);
  const transient_payload = { campaign: "spring" };
  const naming = { registration: { traits }, login: { identifier: to }, recovery: { email: to } }[kind];
  await ann.submit(flow, { method, transient_payload, ...naming });
  await app.settle();
  const common = { to, request_url: flow.request_url, transient_payload, expires_in_minutes: expect.any(Number) };
  expect(posted()).toMatchObject([{ template_type, message_type: via, template_data: { ...common, ...own } }]);
});
