import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { html, raw } from "hono/html";
import { onTestFinished } from "vitest";
import { startTestServer } from "./server.ts";
import { F } from "./v02.ts";

const PREFIX = "/.ory/kratos/public/";
const PAGES = { registration: "registration", login: "login", settings: "settings", verify: "verification" };

const errors = (list = []) => list.map(({ message }) => html`<p role="alert">${message}</p>`);
const form = ({ action, method, fields, errors: own }) =>
  html`<form action="${action}" method="${method}">${errors(own)}${(fields ?? []).map(
    (field) => html`<input name="${field.name}" type="${field.type}" value="${field.value}">${errors(field.errors)}`,
  )}<button>Send</button></form>`;

/** Runs in the page: a client-side UI has only the public port, and the browser's cookies. */
async function drawVerification(url) {
  const reply = await fetch(url + location.search, { credentials: "include" });
  if (!reply.ok) return document.body.append(`Refused with ${reply.status}`);
  const { action, method, fields } = (await reply.json()).form;
  const element = (tag, attributes) => Object.assign(document.createElement(tag), attributes);
  const drawn = document.body.appendChild(element("form", { action, method }));
  drawn.append(...fields.map((field) => element("input", field)), element("button", { textContent: "Send" }));
}

/**
 * A v0.2 server and the app in front of it, as the manual has them: the app draws the forms, and proxies the public
 * port under a prefix. With `clientSide`, a script draws the verification form. Without `proxied`, the browser goes to
 * the public port itself, across origins.
 */
export async function startExternalUi({ clientSide = false, proxied = true } = {}) {
  const server = createServer(async (request, response) => {
    if (request.url.startsWith(PREFIX)) return proxy(request, response);
    const { status = 200, location, body = "" } = await page(new URL(request.url, url), request.headers);
    response.writeHead(status, { "content-type": "text/html; charset=utf-8", ...(location && { location }) });
    response.end(`<!doctype html><title>App</title><body>${body}`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  const url = `http://127.0.0.1:${server.address().port}/`;

  const app = await startTestServer({
    layout: "v0.2",
    config: ({ publicUrl }) => ({
      urls: {
        ...Object.fromEntries([...Object.keys(PAGES), "error"].map((name) => [`${name}_ui`, url + name])),
        self: { public: proxied ? new URL(PREFIX, url).href : publicUrl },
        default_return_to: url,
      },
      serve: { public: { cors: { enabled: !proxied, allowed_origins: [new URL(url).origin] } } },
      selfservice: {
        verify: { return_to: url },
        logout: { redirect_to: `${url}login` },
        settings: { privileged_session_max_age: "1m" },
      },
    }),
  });
  const flows = app.settings.urls.self.public + F;

  function proxy(request, response) {
    const { host: _, ...headers } = request.headers;
    const target = app.publicUrl + request.url.slice(PREFIX.length);
    const forwarded = httpRequest(target, { method: request.method, headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    );
    request.pipe(forwarded.on("error", () => response.destroy()));
  }

  async function page({ pathname, search }, { cookie = "", accept }) {
    if (pathname === "/") {
      const session = await app.native().request("sessions/whoami", { headers: { cookie, accept } });
      if (session.status !== 200) return { status: 302, location: "/login" };
      const [{ value, verified }] = session.body.identity.addresses;
      return {
        body: html`<h1>${value} is ${verified ? "verified" : "unverified"}</h1><a href="${flows}/logout">Out</a>`,
      };
    }
    if (pathname === "/error")
      return { body: html`<pre>${(await app.admin(`self-service/errors${search}`)).text}</pre>` };
    const kind = PAGES[pathname.slice(1)];
    if (!kind) return { status: 404 };
    if (!search) return { status: 302, location: `${flows}/${kind}${kind === "verification" ? "/email" : ""}` };
    if (clientSide && kind === "verification") {
      return { body: html`<script>(${raw(String(drawVerification))})("${flows}/requests/verification")</script>` };
    }
    const { body } = await app.admin(`${F}/requests/${kind}${search}`);
    const forms = body.form ? [body.form] : Object.values(body.methods).map(({ config }) => config);
    return { body: html`${body.update_successful ? html`<h1>Saved</h1>` : ""}${forms.map(form)}` };
  }
  return { app, url };
}
