import { noteAdoption } from "../../identities/activity.ts";
import { invalid } from "../../identities/admin/admit.ts";
import { identifiersOf } from "../../identities/find.ts";
import { lockIdentity } from "../../identities/lock.ts";
import { operator, speakingAs } from "../kernel/core.ts";
import type { Flow, ProofFlow } from "../kernel/flow.ts";
import { insertFlow } from "../kernel/flow-store.ts";
import { newFlow } from "../kernel/lifecycle.ts";
import { uiUrl } from "../kernel/urls.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { sendProof } from "../proof/send.ts";
import { type AdminRefusal, unknownIdentity } from "./answer.ts";

interface Wanted {
  identityId: string;
  by: "code" | "link";
  lifetime: number | undefined;
  returnTo?: string | undefined;
  client?: Flow["client"] | undefined;
}

type Made = { ok: true; link: string; code: string | undefined; expiresAt: number };

/** Sends nothing. A code comes with the page that it is typed on. */
export function recoverByAdmin(core: ProofCore, wanted: Wanted): Promise<Made | AdminRefusal> {
  const { config } = core;
  const { identityId, by, returnTo, client = "browser", lifetime = config[by].lifespan } = wanted;
  return core.store.write(async (tx) => {
    const identity = await lockIdentity(tx, identityId);
    if (!identity) return unknownIdentity;
    if (identity.state !== "active") return invalid("The identity is deactivated. Activate it first.");
    const caller = speakingAs(core, operator(core.texts.negotiate(undefined)), identity);
    // A link's page names the account. A code is guessed under the id, whose budget no stranger has drained.
    const own = identity.addresses[0] ?? {
      via: "email",
      value: (await identifiersOf(tx, identityId))[0] ?? identityId,
    };
    const address = by === "link" ? { via: own.via, value: own.value } : ({ via: "email", value: identityId } as const);
    const start = { client, dialect: "current", requestUrl: config.public.baseUrl, returnTo } as const;
    const flow: ProofFlow = {
      ...newFlow(core, caller, "recovery", start),
      handedOver: true,
      state: "sent",
      expiresAt: core.now() + lifetime,
      proof: { purpose: "admin_recovery", method: by, address },
    };
    const sending = {
      address,
      withhold: true,
      ...(by === "code" ? { codeLifetime: lifetime } : { linkLifetime: lifetime }),
    };
    // Only the challenge names the identity. A recovery ends the identity's flows, and must not be among them.
    const sent = await sendProof(tx, core, caller, { ...flow, identityId }, sending);
    if (sent.is !== "sent") throw new Error("a proof that is not sent has no budget");
    if (by === "code") insertFlow(tx, flow);
    noteAdoption(tx, identityId, core.now());
    return { ok: true, link: by === "code" ? uiUrl(config, flow) : sent.url, ...sent.issued };
  });
}
