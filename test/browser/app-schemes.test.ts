import { expect, test } from "vitest";
import { PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { visitors } from "../support/visitors.ts";

const visitor = visitors();

test.each(["com.example.app:/done", "myapp://callback"])("the sign-in page hands the browser on to %s", async (url) => {
  const app = await startTestServer({ config: { selfservice: { allowed_return_urls: [url] } } });
  await app.native().signUp("ann@example.com");
  const ann = await visitor(app, { origins: [url] });
  const return_to = `${url}?state=1&next=2`;
  await ann.open(`ui/login?${new URLSearchParams({ return_to })}`);
  await ann.type("Email", "ann@example.com");
  await ann.type("Password", PASSWORD);
  const [request] = await Promise.all([
    ann.page.waitForRequest((sent) => sent.url().startsWith(url)),
    ann.page.keyboard.press("Enter"),
  ]);
  expect(request.url()).toBe(return_to);
});
