import { setTimeout } from "node:timers/promises";
import { ADMIN_URL, PUBLIC_URL } from "./release.ts";

export const PASSWORD = "tidal-marble-orchard-51";

/** The fields that are read, of whichever answer has them. */
interface Reply {
  id: string;
  location: string;
  logout_url: string;
  session_token?: string;
  identity: { id: string };
  ui: { action: string; nodes: { attributes: { name: string; value: string } }[] };
  continue_with?: { action: string; flow: { id: string } }[];
  messages: { id: string; code: string; link: string }[];
}

export function client(type: "browser" | "api") {
  const cookies: Record<string, string> = {};
  /** What the manifest keeps of this client. */
  const held = { type, cookies, token: "" };

  async function call(path: string, body?: object, accept = "application/json"): Promise<Reply> {
    const isForm = body instanceof URLSearchParams;
    const cookie = Object.entries(cookies).map((pair) => pair.join("="));
    const response = await fetch(new URL(path, PUBLIC_URL), {
      redirect: "manual",
      headers: {
        accept,
        ...(!isForm && { "content-type": "application/json" }),
        cookie: cookie.join("; "),
        "x-session-token": held.token,
      },
      ...(body && { method: "POST", body: isForm ? body : JSON.stringify(body) }),
    });
    if (response.status >= 400) {
      throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    }
    for (const line of type === "browser" ? response.headers.getSetCookie() : []) {
      const [, name = "", value = ""] = line.match(/^([^=]+)=([^;]*)/) ?? [];
      cookies[name] = value;
    }
    const isJson = response.headers.get("content-type")?.includes("json");
    const reply = (isJson ? await response.json() : { location: response.headers.get("location") }) as Reply;
    held.token = reply.session_token ?? held.token;
    return reply;
  }

  /** A form as its page holds it. */
  function formOf({ id, ui }: Reply) {
    const token = ui.nodes.find(({ attributes }) => attributes.name === "csrf_token");
    return { id, action: ui.action, csrf_token: token?.attributes.value };
  }
  type Form = ReturnType<typeof formOf>;

  const start = async (kind: string) => formOf(await call(`self-service/${kind}/${type}`));
  const submit = ({ action, csrf_token }: Form, fields: object) => call(action, { csrf_token, ...fields });

  /** Resolves to the forms of the verifications that the submission leads to. */
  async function run(kind: string, fields: object): Promise<[Form, ...Form[]]> {
    const reply = await submit(await start(kind), fields);
    const next = (reply.continue_with ?? []).filter(({ action }) => action === "show_verification_ui");
    const [first, ...others] = await Promise.all(
      next.map(async ({ flow }) => formOf(await call(`self-service/verification/flows?id=${flow.id}`))),
    );
    if (!first) throw new Error(`The ${kind} led to no verification: ${JSON.stringify(reply)}`);
    return [first, ...others];
  }

  return {
    held,
    call,
    start,
    /** As a page without scripts does, which is answered with a redirect. */
    post: ({ action, csrf_token = "" }: Form, fields: Record<string, string>) =>
      call(action, new URLSearchParams({ csrf_token, ...fields }), "text/html"),
    signUp: (traits: object, password = PASSWORD) => run("registration", { method: "password", traits, password }),
    saveProfile: (traits: object) => run("settings", { method: "profile", traits }),
    enterCode: (form: Form, code: string) => submit(form, { method: "code", code }),
    async ask(kind: string, email: string) {
      const form = await start(kind);
      await submit(form, { method: "code", email });
      return form;
    },
  };
}

export const admin = (path: string, body?: object) => client("api").call(ADMIN_URL + path, body);

const read = new Set<string>();

/** Waits for a message to the address that has not been read yet. */
export async function messageTo(address: string) {
  for (let tries = 0; tries < 200; tries++) {
    const { messages } = await admin(`inbox?to=${encodeURIComponent(address)}`);
    const unread = messages.find(({ id }) => !read.has(id));
    if (unread) {
      read.add(unread.id);
      return { code: unread.code, link: unread.link };
    }
    await setTimeout(50);
  }
  throw new Error(`No message went to ${address}.`);
}
