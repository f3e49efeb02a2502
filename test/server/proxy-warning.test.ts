import { expect, test } from "vitest";
import { startTestServer } from "../support/server.ts";

const warnings = (app) =>
  app.logs.map((line) => JSON.parse(line)).flatMap(({ level, msg }) => (level === "warn" ? [msg] : []));

const VISITOR = { "x-forwarded-for": "203.0.113.7" };
const distrustful = { config: { countersign: { trusted_proxies: ["10.0.0.0/8"] } } };

test.each([
  [
    "a trusted proxy forwards no address",
    {},
    {},
    /127\.0\.0\.1, which is in countersign\.trusted_proxies.*X-Forwarded-For/,
  ],
  ["it sends only another header, under --dev", { dev: true }, { "x-real-ip": "203.0.113.7" }, /X-Forwarded-For/],
  ["the proxy is not trusted", distrustful, VISITOR, /127\.0\.0\.1, which is not in countersign\.trusted_proxies/],
  [
    "the one before it is not",
    {},
    { "x-forwarded-for": "203.0.113.7, 198.51.100.1" },
    /198\.51\.100\.1, which is not in/,
  ],
])("the log warns once when %s", async (_, options, headers, warning) => {
  const app = await startTestServer(options);
  for (const kind of ["login", "registration"]) await app.browser(headers).start(kind);
  expect(warnings(app)).toEqual([expect.stringMatching(warning)]);
});

test.each([
  ["trusted proxies that forward", {}, { "x-forwarded-for": "203.0.113.7, 10.0.0.1" }],
  ["visitors who come without a proxy", distrustful, {}],
  ["a developer's own browser", { dev: true }, {}],
])("there is no warning for %s, nor for health checks and an app's own questions", async (_, options, headers) => {
  const app = await startTestServer(options);
  const { id } = await app.native(headers).start("login");
  for (const path of ["health/ready", "sessions/whoami", "sessions/gate", `self-service/login/flows?id=${id}`]) {
    await app.native().request(path);
  }
  await app.admin("admin/identities");
  expect(warnings(app)).toEqual([]);
});
