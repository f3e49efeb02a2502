import { serialize } from "hono/utils/cookie";
import { SECOND } from "../../../clock.ts";
import type { Config } from "../../../config/config.ts";
import {
  CONSOLE_COOKIE,
  CONSOLE_LIFETIME,
  consolePass,
  isAdminKey,
  OPERATOR_PAGES,
  relativeTo,
  SIGN_IN_PATH,
  UNSAVED,
  WANTED_PAGE,
} from "../../../http/admin-guard.ts";
import { readBody, textField } from "../../../http/body.ts";
import { type Exchange, parameter, type Services } from "../../../http/context.ts";
import { errorShape, type OwnRoutes, ownRoutes, page } from "../../../http/own-routes.ts";
import { framed } from "./frame.tsx";

export function signInRoutes(services: Services): OwnRoutes {
  const { config, log } = services;
  return ownRoutes(services, "console")
    .on("GET", SIGN_IN_PATH, {
      id: "consoleSignInPage",
      summary: "The form that takes an admin key",
      answers: { 200: page("The form"), 303: "The server has no keys, so the console is open" },
      handle: (c) => (config.admin.keys.length > 0 ? signInPage(c, config, false) : c.redirect(onward(c), 303)),
    })
    .on("POST", SIGN_IN_PATH, {
      id: "consoleSignIn",
      summary: "Trade an admin key for the console's cookie",
      form: ["key"],
      answers: {
        303: "Signed in",
        403: { ...page("The key is wrong, or another site sent the form"), json: errorShape },
      },
      async handle(c) {
        const body = await readBody(c, config.limits);
        const key = body.ok ? textField(body.fields, "key")?.trim() : undefined;
        if (!isAdminKey(config, key)) {
          log.warn({ requestId: c.get("requestId") }, "console sign-in refused");
          return signInPage(c, config, true);
        }
        writePass(c, config, consolePass(services, key), CONSOLE_LIFETIME);
        return c.redirect(onward(c), 303);
      },
    })
    .on("POST", "/console/sign-out", {
      id: "consoleSignOut",
      summary: "Remove the console's cookie from this browser",
      answers: { 303: "The sign-in form" },
      handle(c) {
        writePass(c, config, "", 0);
        // A pass from a run with or without --dev has the other path, and would still open the console.
        writePass(c, { ...config, dev: !config.dev }, "", 0);
        return c.redirect(relativeTo(c, SIGN_IN_PATH), 303);
      },
    });
}

/** The page that the visitor wanted. */
function onward(c: Exchange): string {
  const query = new URL(c.req.url).searchParams;
  const path = query.get(WANTED_PAGE) ?? "";
  for (const own of [WANTED_PAGE, UNSAVED]) query.delete(own);
  const known = OPERATOR_PAGES.test(path) && /^(\/[\w-]+)+$/.test(path) && path !== SIGN_IN_PATH;
  return relativeTo(c, known ? path : "/console") + (query.size > 0 ? `?${query}` : "");
}

function writePass(c: Exchange, config: Config, pass: string, lifetime: number): void {
  const cookie = serialize(CONSOLE_COOKIE, pass, {
    httpOnly: true,
    sameSite: "Strict",
    secure: config.admin.baseUrl.startsWith("https:"),
    maxAge: lifetime / SECOND,
    // Cookies ignore ports. With no path this one stays below /console, and the public port of the same host never
    // sees it. Only the inbox needs it elsewhere.
    path: config.dev ? "/" : undefined,
  });
  c.env.outgoing.appendHeader("set-cookie", cookie);
}

function signInPage(c: Exchange, config: Config, refused: boolean) {
  return framed(
    c,
    config,
    { title: "Sign in", bare: true, status: refused ? 403 : 200 },
    <form method="post" class="card narrow">
      <h1>Sign in</h1>
      {parameter(c, UNSAVED) && (
        <p>
          <strong class="warn">Nothing was changed, as your sign-in had ended.</strong> Sign in, then go back to the
          form.
        </p>
      )}
      {refused && (
        <p role="alert">
          <strong class="bad">That is not an admin key of this server.</strong>
        </p>
      )}
      <label for="key">
        Admin key <span class="soft">from countersign.admin_keys</span>
      </label>
      <input id="key" name="key" type="password" autocomplete="current-password" required />
      <button type="submit" class="main">
        Sign in
      </button>
      <p class="soft">
        Signed in, and came by a link from another site? <a href={onward(c)}>Continue</a>
      </p>
    </form>,
  );
}
