import express from "express";
import { Webhook } from "standardwebhooks";

const signatures = new Webhook(process.env.WEBHOOK_SECRET ?? "");

// The signature covers the body's bytes, so mount this before any JSON parser.
export const webhook = express.Router().post("/webhook", express.raw({ type: "*/*" }), (req, res) => {
  let event: unknown;
  try {
    event = signatures.verify(req.body, req.headers as Record<string, string>);
  } catch {
    return res.sendStatus(400);
  }
  console.log("Event:", JSON.stringify(event));
  return res.sendStatus(204);
});
