import { expect, test } from "vitest";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

const APP_URLS = ["com.example.app:/done", "myapp://callback", "my-app+2:///done", "myapp:done"];

async function signInByForm(person, query = {}) {
  const flow = await person.start("login", query);
  const csrf_token = nodeOf(flow, "csrf_token").attributes.value;
  const form = { csrf_token, method: "password", identifier: "ann@example.com", password: PASSWORD };
  return (await person.open(flow.ui.action, { form })).headers.get("location");
}

test("an app's own URL is admitted as return_to, and nothing beside it", async () => {
  const app = await startTestServer({ config: { selfservice: { allowed_return_urls: APP_URLS } } });
  await app.native().signUp("ann@example.com");
  for (const return_to of APP_URLS.flatMap((url) => [url, `${url}/next?state=a%20b`])) {
    expect(await signInByForm(app.browser(), { return_to })).toBe(return_to);
  }
  for (const return_to of [
    "com.example.app:/doner",
    "com.example.app:/done/../other",
    "com.example.app://other/done",
    "com.example.apps:/done",
    "myapp://callback.example.org",
    "myapp://callback@example.org",
    "javascript:/done",
    "data:/done",
  ]) {
    const { body } = await app.browser().request(`self-service/login/browser?${new URLSearchParams({ return_to })}`);
    expect(body.error?.id, return_to).toBe("self_service_flow_return_to_forbidden");
  }
});

test("it can be the default return URL, and a flow's", async () => {
  const flows = { login: { after: { default_browser_return_url: "com.example.app:/in" } } };
  const app = await startTestServer({
    config: { selfservice: { default_browser_return_url: "com.example.app:/", flows } },
  });
  await app.native().signUp("ann@example.com");
  const ann = app.browser();
  expect(await signInByForm(ann)).toBe("com.example.app:/in");
  const { logout_url } = (await ann.request("self-service/logout/browser")).body;
  expect((await ann.open(logout_url)).headers.get("location")).toBe("com.example.app:/");
  expect((await ann.open("ui/error")).text).toContain('href="com.example.app:/"');
});

test.each([
  "javascript:alert(1)",
  "JavaScript://app.example.com/%0aalert(1)",
  "data:text/html,x",
  "vbscript:x",
  "blob:https://app.example.com/1",
  "file:/etc/hosts",
  "https:/app.example.com",
  "localhost:3000/done",
  "//app.example.com",
  "/\\app.example.com",
])("%s stops the start", async (url) => {
  await expect(startTestServer({ config: { selfservice: { allowed_return_urls: [url] } } })).rejects.toThrow(
    /allowed_return_urls.*must be a full URL/,
  );
});
