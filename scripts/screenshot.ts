// Makes the README's picture from a running server: the sign-in page, the page that waits for a code, and its mail.
import { mkdir } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { chromium, type Page } from "playwright-core";
import { freePort } from "../bench/support/ports.ts";
import { loadConfig } from "../src/config/load.ts";
import { startServer } from "../src/server.ts";

const FOLDER = new URL("../docs/images/", import.meta.url);
const [WIDTH, HEIGHT] = [500, 730];

const picture = async (page: Page) =>
  `<img src="data:image/png;base64,${(await page.screenshot()).toString("base64")}">`;

const env = {
  DSN: "memory",
  SECRETS_DEFAULT: "a secret for one screenshot 90be41c7",
  SERVE_PUBLIC_PORT: String(await freePort()),
  SERVE_ADMIN_PORT: String(await freePort()),
  LOG_LEVEL: "error",
  SELFSERVICE_METHODS_OIDC_ENABLED: "true",
  // For its button alone: a provider is not called until that is pressed.
  SELFSERVICE_METHODS_OIDC_CONFIG_PROVIDERS:
    '[{"id":"google","provider":"google","client_id":"a","client_secret":"b"}]',
};
const { config } = await loadConfig({ files: [], env, dev: true });
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
  args: ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
const server = await startServer(config);
try {
  const page = await browser.newPage({
    viewport: { width: WIDTH, height: HEIGHT },
    deviceScaleFactor: 2,
    locale: "en",
  });
  // Passkeys are offered only under a host name.
  const pages = `http://localhost:${env.SERVE_PUBLIC_PORT}/ui/`;
  await page.goto(`${pages}login`);
  const signIn = await picture(page);
  await page.goto(`${pages}registration`);
  await page.getByLabel("Email").fill("ann@example.com");
  await page.getByLabel("Password").fill("tidal-marble-orchard-51");
  await page.getByRole("button", { name: "Create account", exact: true }).click();
  // The pointer to the inbox is there only in development.
  await page.locator(".notice", { hasText: "inbox" }).evaluate((notice) => notice.remove());
  await server.dispatcher?.idle();
  const inbox = await fetch(`${config.admin.baseUrl}inbox`, { headers: { accept: "application/json" } });
  const [mail] = (await inbox.json()).messages;
  await page.getByLabel("Code").fill(mail.code.slice(0, 4));
  const waiting = await picture(page);
  await page.goto(`${config.admin.baseUrl}inbox/${mail.id}`);
  await page.locator("body").evaluate(({ style }) => {
    style.cssText += "display: grid; align-content: center; height: 100vh";
  });
  const message = await picture(page);

  await page.goto("about:blank");
  await page.setViewportSize({ width: 3 * WIDTH, height: HEIGHT });
  const style = `<style>body { margin: 0; display: flex } img { width: ${WIDTH}px }</style>`;
  await page.setContent(style + signIn + waiting + message);
  await mkdir(FOLDER, { recursive: true });
  await page.screenshot({ path: fileURLToPath(new URL("verify.png", FOLDER)) });
} finally {
  await browser.close();
  await server.stop();
}
