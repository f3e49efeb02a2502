import { hash } from "node:crypto";
import { html, raw } from "hono/html";
import type { Child } from "hono/jsx";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { Config } from "../../../config/config.ts";
import { relativeTo } from "../../../http/admin-guard.ts";
import { type Exchange, setHeader } from "../../../http/context.ts";
import { STYLE } from "./style.ts";
import type { Finding } from "./words.ts";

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
  /** What stands in the search field. Without it, the page has no tools at all. */
  searched?: string;
}

export function framed(c: Exchange, config: Config, { title, status = 200, searched }: Page, content: Child) {
  setHeader(c, "content-security-policy", POLICY);
  // Over plain HTTP a browser sends no Sec-Fetch-Site, and under no-referrer our own forms' Origin would be "null".
  setHeader(c, "referrer-policy", "same-origin");
  const page = (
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
          <nav>
            <a href={relativeTo(c, "/console")}>{config.brand.name} console</a>
            {searched !== undefined && <Tools c={c} config={config} searched={searched} />}
          </nav>
        </header>
        <main>{content}</main>
      </body>
    </html>
  );
  return c.html(html`<!doctype html>${page}`, status);
}

function Tools({ c, config, searched }: { c: Exchange; config: Config; searched: string }) {
  const label = "Email or phone number";
  return (
    <>
      <search>
        <form action={relativeTo(c, "/console")}>
          <input type="search" name="address" value={searched} aria-label={label} placeholder={label} required />
          <button type="submit" class="main">
            Look up
          </button>
        </form>
      </search>
      {config.dev && <a href={relativeTo(c, "/inbox")}>Inbox</a>}
      {config.admin.keys.length > 0 && (
        <form method="post" action={relativeTo(c, "/console/sign-out")}>
          <button type="submit">Sign out</button>
        </form>
      )}
    </>
  );
}

export function FindingCard({ tone, title, detail, reply, role }: Finding & { role?: "status" | "alert" }) {
  return (
    <div class={`card finding ${tone}`} role={role}>
      <h2>{title}</h2>
      {detail && <p>{detail}</p>}
      {reply && <code>{reply}</code>}
    </div>
  );
}
