import type { z } from "zod";
import type { HttpRequestConfig } from "../calls.ts";
import type { request } from "../layout/courier.ts";
import { lastOfEachName } from "../layout/values.ts";
import type { Origins } from "../sources/origins.ts";
import { loadSource, readJsonnet } from "./jsonnet.ts";

type WrittenRequest = z.output<typeof request>;

const JSONNET = /^\s*(function\s*\(|local\s+\w+.*=)|\bstd\.extVar\(/m;
const OPENING_COMMENT = /^\s*\/\*.*?\*\//s;
const EXAMPLE = '{"to": "{{ .recipient }}", "text": "{{ .body }}"}';

export async function resolveRequest(
  key: string,
  written: WrittenRequest,
  origins: Origins,
): Promise<HttpRequestConfig> {
  const { username, password } = new URL(written.url);
  if (username || password) throw origins.fault(`${key}.url`, "holds credentials. Move them to auth, as basic_auth.");
  const { success } = written;
  if (success && (success.equals === undefined) === (success.matches === undefined)) {
    throw origins.fault(`${key}.success`, "needs either equals or matches, and not both.");
  }
  return {
    success,
    url: written.url,
    method: written.method,
    headers: headersOf(key, written, origins),
    ...(await bodyOf(`${key}.body`, written.body, origins)),
  };
}

export const headersOf = (key: string, written: Pick<WrittenRequest, "headers" | "auth">, origins: Origins) =>
  lastOfEachName({ ...written.headers, ...authentication(`${key}.auth`, written.auth, origins) });

function authentication(key: string, auth: WrittenRequest["auth"], origins: Origins): Record<string, string> {
  if (!auth) return {};
  const { user, password, name, value } = auth.config;
  if (auth.type === "basic_auth") {
    if (user === undefined) throw origins.fault(key, "is basic_auth, which needs config.user and config.password.");
    return { Authorization: `Basic ${Buffer.from(`${user}:${password ?? ""}`).toString("base64")}` };
  }
  if (!name || !value) throw origins.fault(key, "is api_key, which needs config.name and config.value.");
  return auth.config.in === "cookie" ? { Cookie: `${name}=${value}` } : { [name]: value };
}

async function bodyOf(key: string, body: string | undefined, origins: Origins) {
  if (body === undefined) return { body, jsonnet: undefined };
  const { source, name } = /^(file|base64|https?):\/\//i.test(body)
    ? await loadSource(key, body, origins)
    : { source: body, name: "body" };
  if (JSONNET.test(source.replace(OPENING_COMMENT, "")))
    return { body: undefined, jsonnet: { source, program: await readJsonnet(key, source, name, origins) } };
  if (!source.includes("{{")) {
    const remedy = `Give a Jsonnet function(ctx), a Go template such as ${EXAMPLE}, or the URI of either.`;
    throw origins.fault(key, `would send the same text every time. ${remedy}`);
  }
  return { body: source, jsonnet: undefined };
}
