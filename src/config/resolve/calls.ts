import { unescape as percentDecode } from "node:querystring";
import type * as z from "zod";
import type { AppRequest, CallsConfig, WebHook } from "../calls.ts";
import type { FlowsConfig } from "../config.ts";
import type { appRequest } from "../layout/calls.ts";
import type { HookCall, HookConfig } from "../layout/hooks.ts";
import type { Origins } from "../sources/origins.ts";
import { loadSource, readJsonnet } from "./jsonnet.ts";
import type { Reading } from "./reading.ts";
import { headersOf } from "./request.ts";

const MIGRATE_HOOK = "selfservice.methods.password.config.migrate_hook";

export async function resolveCalls(reading: Reading, flows: FlowsConfig): Promise<CallsConfig> {
  const { values, origins, uses } = reading;
  const { http, web_hook: shown } = values.clients;
  const webHooks: WebHook[] = [];
  if (uses("webhooks")) for (const call of webHooksIn(flows)) webHooks.push(await resolveWebHook(call, origins));
  return {
    webHooks,
    migrateHook: uses("webhooks") ? await resolveMigrateHook(reading) : undefined,
    privateOnlyAt: http.disallow_private_ip_ranges ? http.private_ip_exception_urls : undefined,
    headerAllowList: shown.header_allowlist,
    hookTimeout: values.countersign.hook_timeout,
  };
}

/** Each once, though the list of a flow also serves its methods. */
function webHooksIn(flows: FlowsConfig): Set<HookCall> {
  const calls = Object.values(flows).flatMap((flow) =>
    "before" in flow
      ? [...flow.before, ...[flow.after, ...Object.values(flow.afterMethod)].flatMap(({ hooks }) => hooks)]
      : [],
  );
  return new Set(calls.filter(({ name }) => name === "web_hook"));
}

async function resolveWebHook({ config, place = "", setting = "" }: HookCall, origins: Origins): Promise<WebHook> {
  const written = config as HookConfig<"web_hook">;
  const { ignore, parse } = written.response ?? {};
  if (ignore && (parse || written.can_interrupt)) {
    throw origins.fault(`${setting}.config.response.ignore`, "cannot go with response.parse or can_interrupt.");
  }
  const heeded = parse ? "parsed" : written.can_interrupt ? "vetoes" : "awaited";
  const request = await resolveAppRequest(`${setting}.config`, written, origins);
  return { ...request, setting, place, id: written.id, answer: ignore ? "ignored" : heeded };
}

async function resolveMigrateHook({ values, origins }: Reading): Promise<AppRequest | undefined> {
  const { enabled, config } = values.selfservice.methods.password.config.migrate_hook;
  if (!enabled) return undefined;
  const { url } = config;
  if (!url) throw origins.fault(`${MIGRATE_HOOK}.enabled`, "is true, which needs config.url beside it.");
  return { ...(await resolveAppRequest(`${MIGRATE_HOOK}.config`, { ...config, url }, origins)), setting: MIGRATE_HOOK };
}

async function resolveAppRequest(key: string, written: z.output<typeof appRequest>, origins: Origins) {
  const url = new URL(written.url);
  // Go's client, and so Kratos, sends the credentials of a URL as basic authentication.
  const [user, password] = [url.username, url.password].map((part) => percentDecode(part));
  const inUrl =
    user || password ? ({ type: "basic_auth", config: { user, password, in: "header" } } as const) : undefined;
  url.username = url.password = "";
  const headers = headersOf(key, { headers: written.headers ?? {}, auth: written.auth ?? inUrl }, origins);
  const request = { url: url.href, method: written.method ?? "POST", headers, jsonnet: undefined };
  if (written.body === undefined) return request;
  const { source, name } = await loadSource(`${key}.body`, written.body, origins);
  return { ...request, jsonnet: { source, program: await readJsonnet(`${key}.body`, source, name, origins) } };
}
