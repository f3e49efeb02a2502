import { Webhook } from "standardwebhooks";

export async function POST(request: Request) {
  const signatures = new Webhook(process.env.WEBHOOK_SECRET ?? "");
  let event: unknown;
  try {
    event = signatures.verify(await request.text(), Object.fromEntries(request.headers));
  } catch {
    return new Response(null, { status: 400 });
  }
  console.log("Event:", JSON.stringify(event));
  return new Response(null, { status: 204 });
}
