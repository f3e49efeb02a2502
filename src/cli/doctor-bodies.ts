import type { Config } from "../config/config.ts";
import { failingBodies } from "../courier/body-check.ts";
import { privateAddressOf } from "../courier/channels/app.ts";
import { type SampleCall, sampleCalls } from "../flows/hook-samples.ts";
import { sampleTraits } from "../identities/schema/sample.ts";
import type { Finding, Line } from "./doctor-finding.ts";
import { withStandIns } from "./stand-ins.ts";

/** A sample has none of what only some requests or identities bring. */
const BEYOND_SAMPLES = /transient_payload|request_headers|request_cookies|metadata_public|external_id|return_to/;

/** Evaluates every Jsonnet body, for someone with all traits and for someone with only the required ones. */
export async function checkBodies(config: Config): Promise<Line[]> {
  const findings = await withStandIns(config, async (services) => {
    const traits = sampleTraits(services.schemas.default);
    const full = await sampleCalls(services, { traits });
    const bare = await sampleCalls(services, { traits: sampleTraits(services.schemas.default, { optional: false }) });
    const ofHooks = await Promise.all(full.map((call, index) => judge(config, call, bare[index]?.fault)));
    const ofCourier = failingBodies(config, traits).map(({ setting, faults, all }): Finding => {
      if (faults.length === 0) return { status: "ok", detail: setting };
      return { status: all ? "failed" : "warning", detail: [`${setting} cannot send these:`, ...faults].join("\n") };
    });
    return [...ofHooks, ...ofCourier];
  });
  return findings.map((finding) => ["calls", finding]);
}

async function judge({ calls }: Config, { hook, fault }: SampleCall, whenBare: string | undefined): Promise<Finding> {
  const { setting } = hook;
  const forbidden = await privateAddressOf(calls, hook);
  if (forbidden) return { status: "failed", detail: `${setting}: ${forbidden}.` };
  if (fault) {
    const status = BEYOND_SAMPLES.test(hook.jsonnet?.source ?? "") ? "warning" : "failed";
    return { status, detail: `${setting} fails for a sample identity: ${fault}\nTry it with "hooks preview".` };
  }
  if (!whenBare) return { status: "ok", detail: setting };
  const remedy = "Read an optional trait with std.get.";
  return {
    status: "warning",
    detail: `${setting} fails for someone with only the required traits: ${whenBare}\n${remedy}`,
  };
}
