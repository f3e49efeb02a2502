import escapeHtml from "escape-html";
import express from "express";
import { signedIn } from "./auth.ts";

/** Stands in for a table of your database. */
const rows = new Map<string, { email: string; plan: string }>();

export const users = express.Router();

users.post("/hooks/signed-up", express.json(), (req, res) => {
  const key = process.env.HOOK_KEY;
  if (!key || req.get("x-hook-key") !== key) return res.sendStatus(401);
  // A call can come twice, so this updates a row that is there already.
  const { id, email } = req.body;
  rows.set(id, { plan: "free", ...rows.get(id), email });
  return res.sendStatus(204);
});

users.get("/plan", signedIn(), (_req, res) => {
  const row = rows.get(res.locals.identity.id);
  res.send(row ? `<p>${escapeHtml(row.email)} is on the ${row.plan} plan</p>` : "<p>The app has no row for you</p>");
});
