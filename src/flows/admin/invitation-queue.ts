import { setTimeout as pause } from "node:timers/promises";
import type { Via } from "../../address/address.ts";
import { HOUR, SECOND } from "../../clock.ts";
import { roomIn } from "../../courier/unasked.ts";
import { isInUse, noteAdoption } from "../../identities/activity.ts";
import {
  addInvitation,
  findInvitation,
  invitationOf,
  nextQueued,
  renewInvitation,
  requeue,
} from "../../identities/invitations.ts";
import { lockIdentity } from "../../identities/lock.ts";
import { opensIdentity } from "../../identities/vouching.ts";
import type { Chore } from "../../store/housekeeping.ts";
import type { Transaction } from "../../store/store.ts";
import type { Needs } from "../kernel/core.ts";
import { obstacleTo } from "../kernel/reach.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { addressToInvite, issueLink, newTerms } from "./invitation-link.ts";

// An import only queues its invitations. A server sends them as the courier has room, so that no code waits behind them.

const QUEUED_AT_ONCE = 200;
const SENT_AT_ONCE = 50;
const LANES = ["email", "sms"] as const;

type Queueing = Needs<"config" | "now" | "store" | "texts">;

/** `unreachable` has no address that a message could go to. `passed_over` is in use, deactivated, or was invited before. */
export type Queued = "queued" | "unreachable" | "passed_over";

/** For the ids of identities that an import has stored, or found already there. */
export async function queueInvitations(core: Queueing, imported: string[]): Promise<Queued[]> {
  const all: Queued[] = [];
  for (let start = 0; start < imported.length; start += QUEUED_AT_ONCE) {
    const batch = await core.store.write(async (tx) => {
      const fates: Queued[] = [];
      for (const id of imported.slice(start, start + QUEUED_AT_ONCE)) fates.push(await queue(tx, core, id));
      return fates;
    });
    all.push(...batch);
  }
  return all;
}

async function queue(tx: Transaction, core: Queueing, id: string): Promise<Queued> {
  const identity = await lockIdentity(tx, id);
  if (identity?.state !== "active") return "passed_over";
  if ((await isInUse(tx, identity.id)) || (await invitationOf(tx, identity.id, core.now()))) return "passed_over";
  const address = addressToInvite(core, identity);
  // Nobody has chosen this address, so it gets no more than it could ask for.
  if (!address || !opensIdentity(identity, address) || (await obstacleTo(tx, core, address))) return "unreachable";
  addInvitation(tx, newTerms(core, identity, address));
  noteAdoption(tx, identity.id, core.now());
  return "queued";
}

export function sendQueuedInvitations(core: ProofCore): Chore {
  const room = async (lane: Via) => (await roomIn(core.store.read, core.config, lane, core.now())).is;

  async function fill(lane: Via): Promise<"more" | "busy" | "done"> {
    for (let sent = 0; sent < SENT_AT_ONCE; sent++) {
      const next = await nextQueued(core.store.read, lane, core.now());
      const space = next && (await room(lane));
      if (!next || space !== "free") return space === "busy" ? "busy" : "done";
      await core.store.write((tx) => sendQueued(tx, core, next));
    }
    return "more";
  }

  return {
    table: "invitations",
    async run() {
      const busy: Via[] = [];
      let more = false;
      for (const lane of LANES) {
        const left = await fill(lane);
        if (left === "busy") busy.push(lane);
        more ||= left === "more";
      }
      if (more || busy.length === 0) return more;
      // Rounds are a minute apart, which is too long to leave a relay idle. One that has taken nothing by now can wait.
      await pause(SECOND);
      return (await Promise.all(busy.map(room))).includes("free");
    },
  };
}

/** Decides under the identity's lock, so that two replicas send one message. */
async function sendQueued(tx: Transaction, core: ProofCore, { id, identityId }: { id: string; identityId: string }) {
  const identity = await lockIdentity(tx, identityId);
  const terms = await findInvitation(tx, id, core.now());
  const address = identity?.addresses.find((one) => one.id === terms?.addressId);
  if (!identity || !address || terms?.status !== "queued") return requeue(tx, id, null);
  const issued = await issueLink(tx, core, { identity, address, terms, deliver: true });
  if (issued.is === "issued") return renewInvitation(tx, issued.terms);
  requeue(tx, id, core.now() + (issued.is === "throttled" ? issued.wait * SECOND : HOUR));
}
