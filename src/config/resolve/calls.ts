import type { CallsConfig } from "../calls.ts";
import type { Reading } from "./reading.ts";

export async function resolveCalls({ values }: Reading): Promise<CallsConfig> {
  const { http, web_hook: hooks } = values.clients;
  return {
    privateOnlyAt: http.disallow_private_ip_ranges ? http.private_ip_exception_urls : undefined,
    headerAllowList: hooks.header_allowlist,
    hookTimeout: values.countersign.hook_timeout,
  };
}
