import { hash } from "node:crypto";
import { html, raw } from "hono/html";
import type { Child } from "hono/jsx";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { Config } from "../../../config/config.ts";
import { relativeTo } from "../../../http/admin-guard.ts";
import { type Exchange, setHeader } from "../../../http/context.ts";
import { linksFrom } from "./links.ts";
import { STYLE } from "./style.ts";

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${hash("sha256", STYLE, "base64")}'`,
  "img-src data:",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join("; ");

interface Page {
  title: string;
  status?: ContentfulStatusCode;
  /** What stands in the field that looks an address up. */
  searched?: string;
  /** The page has a search of its own, in place of that field. */
  ownSearch?: boolean;
  /** For a visitor who is not signed in, and so gets no tools. */
  bare?: boolean;
}

export function framed(c: Exchange, config: Config, page: Page, content: Child) {
  const { title, status = 200, bare } = page;
  setHeader(c, "content-security-policy", POLICY);
  // Over plain HTTP a browser sends no Sec-Fetch-Site, and under no-referrer our own forms' Origin would be "null".
  setHeader(c, "referrer-policy", "same-origin");
  const document = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{`${title} · ${config.brand.name} console`}</title>
        <link rel="icon" href="data:," />
        <style>{raw(STYLE)}</style>
      </head>
      <body>
        <header>
          <nav aria-label="Console">
            <a href={relativeTo(c, "/console")}>{config.brand.name} console</a>
            {!bare && <Tools c={c} config={config} page={page} />}
          </nav>
        </header>
        <main>{content}</main>
      </body>
    </html>
  );
  return c.html(html`<!doctype html>${document}`, status);
}

function Tools({ c, config, page }: { c: Exchange; config: Config; page: Page }) {
  const links = linksFrom(c);
  const label = "Email or phone number";
  return (
    <>
      <a href={links.page("")}>Overview</a>
      <a href={links.identities()}>Identities</a>
      <a href={links.page("/invitations")}>Invitations</a>
      {config.calls.webHooks.length + config.webhooks.length > 0 && <a href={links.page("/calls")}>Calls</a>}
      {config.dev && <a href={relativeTo(c, "/inbox")}>Inbox</a>}
      {!page.ownSearch && (
        <search>
          <form action={links.page("")}>
            <input type="search" name="address" value={page.searched} aria-label={label} placeholder={label} required />
            <button type="submit">Look up</button>
          </form>
        </search>
      )}
      {config.admin.keys.length > 0 && (
        <form method="post" action={links.page("/sign-out")}>
          <button type="submit">Sign out</button>
        </form>
      )}
    </>
  );
}
