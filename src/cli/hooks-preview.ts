import type { Config } from "../config/config.ts";
import { type SampleCall, sampleCalls } from "../flows/hook-samples.ts";
import { jsonValue } from "../identities/bounded-json.ts";
import { isRecord } from "../identities/schema/paths.ts";
import { sampleTraits } from "../identities/schema/sample.ts";
import { SetupError } from "../setup-error.ts";
import { withStandIns } from "./stand-ins.ts";

interface Options {
  traits?: string;
  transientPayload?: string;
  ctx?: boolean;
}

/** Prints the hooks whose key has `filter` in it. */
export async function previewHooks(config: Config, filter: string | undefined, options: Options): Promise<void> {
  const traits = objectIn("--traits", options.traits);
  const transientPayload = objectIn("--transient-payload", options.transientPayload);
  const all = await withStandIns(config, (services) =>
    sampleCalls(services, { traits: traits ?? sampleTraits(services.schemas.default), transientPayload }),
  );
  if (all.length === 0)
    throw new SetupError(
      'The config has no web_hook, and no migrate_hook that is enabled. "doctor" tries the courier\'s bodies.',
    );
  const calls = all.filter(({ hook }) => hook.setting.includes(filter ?? ""));
  if (calls.length === 0)
    throw new SetupError(`No hook's key has "${filter}" in it:\n${all.map(({ hook }) => hook.setting).join("\n")}`);
  console.log(calls.map((call) => `# ${call.hook.setting}\n${describe(call, options)}`).join("\n\n"));
  if (!options.ctx && calls.some(({ fault }) => fault)) process.exitCode = 1;
}

function objectIn(option: string, text: string | undefined): Record<string, unknown> | undefined {
  const value = text === undefined ? undefined : jsonValue(text);
  if (text === undefined || isRecord(value)) return value as Record<string, unknown> | undefined;
  throw new SetupError(`${option} takes a JSON object, such as '{"email": "ann@example.com"}'.`);
}

/** The headers of the config may hold keys, and so may a query. What is printed often ends up in a bug report. */
function describe({ hook, call, request, fault }: SampleCall, { ctx }: Options): string {
  if (ctx) return JSON.stringify(call.context, null, 2);
  if (fault) return `Its body fails: ${fault}`;
  if (!request) return "Its body cancels the call.";
  const isHidden = (name: string) => name in hook.headers && !/^(content-type|accept)$/i.test(name);
  const headers = Object.entries(request.headers).map(([name, value]) => `${name}: ${isHidden(name) ? "…" : value}`);
  const json = jsonValue(request.body ?? "");
  const body = json === undefined ? request.body : JSON.stringify(json, null, 2);
  return [`${request.method} ${request.url.replace(/\?.*/, "?…")}`, ...headers, ...(body ? ["", body] : [])].join("\n");
}
