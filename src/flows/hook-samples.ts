import { type AppRequest, isBeforeFlow } from "../config/calls.ts";
import { type Call, faultOf, requestFor } from "../courier/channels/app.ts";
import type { Request } from "../courier/channels/endpoint.ts";
import { blankIdentity, draftIdentity } from "../identities/draft.ts";
import { createIdentity, deleteIdentity } from "../identities/save.ts";
import type { Traits } from "../identities/schema/schema.ts";
import { openSession, type SignedIn } from "../identities/sessions.ts";
import { newId } from "../keys/random.ts";
import { kindOf, occasionOf, startOf } from "./hooks/web-hook.ts";
import { type Caller, type Core, operator } from "./kernel/core.ts";
import type { Flow, FlowKind } from "./kernel/flow.ts";
import { contextOf } from "./kernel/hook-context.ts";
import { profileOf } from "./kernel/traits.ts";
import { KINDS } from "./kinds.ts";

export interface Sample {
  traits: Traits;
  transientPayload?: Record<string, unknown> | undefined;
}

export interface SampleCall {
  hook: AppRequest;
  call: Call;
  /** With neither, its body cancels it. */
  request?: Request | undefined;
  fault?: string;
}

/** What every hook would send about a made-up identity. It sends nothing, and needs a database that is not in use. */
export async function sampleCalls(core: Core, { traits, transientPayload }: Sample): Promise<SampleCall[]> {
  const { webHooks, migrateHook } = core.config.calls;
  const signedIn = await signUp(core, traits);
  const { identity } = signedIn;
  const calls: SampleCall[] = [];
  for (const hook of webHooks) {
    const kind = kindOf(hook);
    const { caller, flow } = await begin(core, kind, signedIn);
    const method = hook.place.split(".")[2] ?? (kind === "settings" ? "profile" : "password");
    const addresses = identity.addresses.map((address) => ({ ...address, verifiedAt: core.now() }));
    const step = flow.proof
      ? { flow, identity: { ...identity, addresses }, transientPayload }
      : { flow: { ...flow, method } as Flow, identity, transientPayload };
    const occasion = isBeforeFlow(hook)
      ? startOf(flow, caller)
      : occasionOf(hook, { caller }, { ...step, grant: { ...signedIn, csrf: undefined } });
    calls.push(tried(hook, { context: await contextOf(core, occasion) }));
  }
  if (migrateHook) {
    const plain = { identifier: identity.addresses[0]?.value ?? "sample", password: "a sample password" };
    const occasion = { kind: "login", identity, ...(await begin(core, "login", signedIn)) } as const;
    calls.push(tried(migrateHook, { plain, context: { ...(await contextOf(core, occasion)), ...plain } }));
  }
  await core.store.write(async (tx) => deleteIdentity(tx, identity.id));
  return calls;
}

function tried(hook: AppRequest, given: Omit<Call, "triggerId">): SampleCall {
  const call = { ...given, triggerId: newId() };
  try {
    return { hook, call, request: requestFor(hook, call) };
  } catch (error) {
    return { hook, call, fault: faultOf(hook, error) };
  }
}

function signUp(core: Core, traits: Traits): Promise<SignedIn> {
  const [schema, now] = [core.schemas.default, core.now()];
  const draft = draftIdentity(blankIdentity(schema.id, now), profileOf({ schema, traits }), now);
  const device = { ipAddress: "192.0.2.1", userAgent: HEADERS["User-Agent"][0], location: undefined };
  const authentication = { method: "password", completedAt: now } as const;
  return core.store.write(async (tx) => {
    await createIdentity(tx, core, draft);
    return openSession(tx, draft.identity, device, { authentication, lifespan: core.config.session.lifespan });
  });
}

const HEADERS = { Accept: ["text/html"], "Accept-Language": ["en"], "User-Agent": ["Mozilla/5.0"] };

async function begin(core: Core, kind: FlowKind, signedIn: SignedIn): Promise<{ caller: Caller; flow: Flow }> {
  const url = `${core.config.public.baseUrl}self-service/${kind}`;
  const caller: Caller = {
    ...operator("en"),
    signedIn: kind === "settings" ? signedIn : undefined,
    request: () => ({ method: "POST", url, headers: HEADERS, cookies: {} }),
  };
  const start = { client: "browser", dialect: "current", requestUrl: `${url}/browser` } as const;
  return { caller, ...((await KINDS[kind].create(core, caller, start, {})) as { flow: Flow }) };
}
