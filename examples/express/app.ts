import escapeHtml from "escape-html";
import express from "express";
import { signedIn, signOutUrl } from "./auth.ts";
import { users } from "./users.ts";
import { webhook } from "./webhook.ts";

const app = express();
const page = (body: string) => `<!doctype html>
  <meta name="viewport" content="width=device-width"><title>My app</title>
  <nav><a href="/">Home</a> <a href="/account">Account</a> <a href="/members">Members</a></nav>${body}`;

app.get("/", (_req, res) => {
  res.send(page("<h1>Anyone can read this</h1>"));
});

app.get("/account", signedIn(), async (req, res) => {
  const email = escapeHtml(res.locals.identity.traits.email);
  res.send(page(`<p>Signed in as ${email}</p><a href="${escapeHtml(await signOutUrl(req))}">Sign out</a>`));
});

app.get("/members", signedIn({ verified: true }), (_req, res) => {
  res.send(page("<h1>Your email address is verified</h1>"));
});

app.use(webhook, users);

const port = process.env.PORT ?? 3000;
app.listen(port).on("listening", () => console.log(`Open http://localhost:${port}/`));
