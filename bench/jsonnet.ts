// Evaluates a usual web hook body and a usual mapper, and runs programs that never end into the limits.
import { program } from "commander";
import { compileJsonnet, JsonnetError } from "../src/jsonnet/jsonnet.ts";

const { runs } = program
  .option("--runs <count>", "how often each is evaluated", Number, 20_000)
  .parse()
  .opts<{ runs: number }>();

const BODY = `function(ctx)
  local traits = ctx.identity.traits;
  if std.startsWith(traits.email, "test-") then error "cancel" else {
    id: ctx.identity.id,
    email: std.asciiLower(traits.email),
    name: "%s %s" % [traits.name.first, traits.name.last],
    verified: [address.value for address in ctx.identity.verifiable_addresses if address.verified],
    plan: std.get(traits, "plan", "free"),
    [if "User-Agent" in ctx.request_headers then "agent"]: ctx.request_headers["User-Agent"][0],
  }`;
const MAPPER = `local claims = { email_verified: false } + std.extVar("claims");
  { identity: { traits: { [if claims.email_verified then "email"]: claims.email, name: claims.name } } }`;
const RUNAWAYS = [
  "local f(n) = f(n); f(0)",
  "local a = std.range(1, 400); [{ x: x, y: y } for x in a for y in a]",
  "std.sort([std.md5('' + n) for n in std.range(1, 30000)])",
];

const email = "Noor@example.com";
const nodes = Array.from({ length: 10 }, (_, index) => ({
  type: "input",
  attributes: { name: `traits.field${index}`, type: "text", required: true },
  messages: [],
}));
const ctx = {
  flow: { id: crypto.randomUUID(), type: "browser", ui: { method: "POST", nodes } },
  identity: {
    id: crypto.randomUUID(),
    traits: { email, name: { first: "Noor", last: "Haddad" } },
    verifiable_addresses: [{ value: email, via: "email", verified: true }],
  },
  request_headers: { "User-Agent": ["Mozilla/5.0"], Accept: ["text/html"] },
};
const input = { args: { ctx }, extVars: { claims: { email, email_verified: true, name: "Noor Haddad" } } };

function milliseconds(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

function report(title: string, work: () => unknown): void {
  const times = Array.from({ length: runs }, () => milliseconds(work)).sort((a, b) => a - b);
  const at = (share: number) => times[Math.floor(runs * share)]?.toFixed(3);
  console.log(`${title}: ${at(0.5)} ms at the median, ${at(0.99)} ms at the 99th percentile`);
}

for (const [title, source] of Object.entries({ body: BODY, mapper: MAPPER, "whole ctx": "function(ctx) ctx" })) {
  const compiled = compileJsonnet(source, title);
  report(title, () => compiled.evaluate(input));
}
report("compiling the body", () => compileJsonnet(BODY, "body"));

for (const source of RUNAWAYS) {
  const taken = milliseconds(() => {
    try {
      compileJsonnet(source, "runaway").evaluate();
      throw new Error(`No limit stopped ${source}`);
    } catch (error) {
      if (!(error instanceof JsonnetError)) throw error;
    }
  });
  console.log(`stopped after ${taken.toFixed(0)} ms: ${source}`);
}
