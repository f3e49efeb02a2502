import { CookieJar } from "tough-cookie";

/**
 * One HTTP client, which follows no redirect by itself. A reply has `status`, `headers`, `text`, `body` (if it is JSON)
 * and `location` (a URL). Options: `json` or `form` as the body, `method`, `headers`.
 */
export function httpClient(baseUrl, { headers = {}, cookies = true } = {}) {
  const jar = new CookieJar();
  async function request(path, { json, form, body, method, headers: more } = {}) {
    // Whether fetch sends the question mark of an empty query depends on Node's version.
    const url = new URL(String(path).replace(/^\/|\?$/g, ""), baseUrl).href;
    const cookie = cookies ? await jar.getCookieString(url) : "";
    const payload = json === undefined ? (form ? new URLSearchParams(form) : body) : JSON.stringify(json);
    const response = await fetch(url, {
      method: method ?? (payload === undefined ? "GET" : "POST"),
      redirect: "manual",
      body: payload,
      headers: {
        ...(cookie && { cookie }),
        ...(json !== undefined && { "content-type": "application/json" }),
        ...headers,
        ...more,
      },
    });
    for (const set of cookies ? response.headers.getSetCookie() : []) await jar.setCookie(set, url);
    const text = await response.text();
    const location = response.headers.get("location");
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: text && response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : undefined,
      location: location ? new URL(location, url) : undefined,
    };
  }
  return { request, jar, headers };
}
