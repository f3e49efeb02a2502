import type { z } from "zod";
import type { HttpRequestConfig } from "../calls.ts";
import { loadText } from "../files/load.ts";
import type { request } from "../layout/courier.ts";
import { lastOfEachName } from "../layout/values.ts";
import type { Origins } from "../sources/origins.ts";

type WrittenRequest = z.output<typeof request>;

const JSONNET = /^\s*(function\s*\(|local\s+\w+.*=)|\bstd\.extVar\(/m;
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
    headers: lastOfEachName({ ...written.headers, ...authentication(`${key}.auth`, written.auth, origins) }),
    body: written.body === undefined ? undefined : await bodyTemplate(`${key}.body`, written.body, origins),
  };
}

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

async function bodyTemplate(key: string, body: string, origins: Origins): Promise<string> {
  const source = /^(file|base64|https?):\/\//i.test(body) ? await loadText(origins.uri(key, body), key) : body;
  if (JSONNET.test(source)) {
    throw origins.fault(key, `is Jsonnet, which is not supported. Write a Go template, such as ${EXAMPLE}.`);
  }
  if (!source.includes("{{")) {
    throw origins.fault(
      key,
      `would send the same text every time. Give a Go template, such as ${EXAMPLE}, or its URI.`,
    );
  }
  return source;
}
