import { identifierSpellings, parseAddress } from "../../address/parse.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import { findByIdentifier } from "../../identities/find.ts";
import { addressOf } from "../../identities/identity.ts";
import type { Flow } from "../kernel/flow.ts";
import { missing } from "../kernel/form.ts";
import { keepFlow, shownOn } from "../kernel/lifecycle.ts";
import { faulty } from "../kernel/outcome.ts";
import {
  codeAddressesOf,
  findByAddress,
  keyWaysOf,
  NARROWED_METHODS,
  providersOf,
  waysInOf,
} from "../kernel/ways-in.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { viasOf } from "../proof/start.ts";
import { sendSignInCode } from "./code.ts";
import type { Method, Way } from "./method.ts";
import { chargeLookUp, withIdentifier } from "./sign-in.ts";

/** The first of two steps takes the identifier, and decides which methods the second offers. */
const login: Way = {
  dialects: ["current"],
  isOn: ({ config }) => config.flows.login.style === "identifier_first",
  unknownWhileOff: true,
  section: (_, { step }) =>
    step === "sign_in_identifier" ? { fields: [], submit: { label: { key: "label.continue" } } } : undefined,
  reads: ["identifier"],
  async submit(core, caller, stored, input) {
    const flow = withIdentifier(core, stored, input);
    const first: Flow = { ...flow, state: "open" };
    const typed = input.text("identifier");
    if (!typed?.trim()) return shownOn(first, faulty(missing("identifier")));
    const { hidesAccounts } = core.config.flows.login;
    const refusal = !hidesAccounts && (await chargeLookUp(core, caller));
    if (refusal) return shownOn(first, refusal);
    const ways = hidesAccounts ? waysOfAnyone(core, typed) : await waysOfAccount(core, typed);
    const count = ways.offered.length + ways.providers.length;
    if (count === 0) {
      const key = hidesAccounts ? "login.needs_address" : "login.no_account";
      return shownOn(first, faulty({ field: "identifier", key }));
    }
    if (!hidesAccounts && count === 1 && ways.offered[0] === "code")
      return sendSignInCode(core, caller, { ...flow, ...ways }, input);
    return { is: "stepped", flow: await keepFlow(core, { ...flow, ...ways, method: "identifier_first" }) };
  },
};

export const identifierFirst: Method = { login };

function addressIn(core: ProofCore, typed: string) {
  const parsed = parseAddress(typed, { defaultCountry: core.config.sms.defaultCountry });
  const takesCode = core.config.code.passwordless && parsed.ok && viasOf(core, "login").includes(parsed.address.via);
  return takesCode ? parsed.address : undefined;
}

interface Ways {
  offered: MethodName[];
  providers: string[];
}

/** By the text alone. */
const waysOfAnyone = (core: ProofCore, typed: string): Ways => ({
  offered: NARROWED_METHODS.filter((way) =>
    way === "code"
      ? addressIn(core, typed)
      : way === "webauthn"
        ? core.config.factors.keysSignIn
        : core.config.methods[way],
  ),
  providers: core.config.providers.map(({ id }) => id),
});

async function waysOfAccount(core: ProofCore, typed: string): Promise<Ways> {
  const address = addressIn(core, typed);
  const spellings = identifierSpellings(typed, core.config.sms.defaultCountry);
  const [named, reached] = await Promise.all([
    findByIdentifier(core.store.read, spellings),
    address && findByAddress(core.store.read, address.value),
  ]);
  const owned = address && reached && addressOf(reached, address.value);
  const byCode = owned && codeAddressesOf(core, reached).includes(owned);
  const offered = [
    ...(named ? waysInOf(core, named).filter((way) => way !== "code") : []),
    ...(byCode ? ["code" as const] : []),
  ];
  const holder = named ?? (byCode ? reached : undefined);
  // A passkey needs no identifier, so its account may have none.
  const { methods } = core.config;
  const keyed = holder ?? (methods.passkey ? await findByAddress(core.store.read, spellings[0] ?? "") : undefined);
  const byKey = keyed ? await keyWaysOf(core.store.read, core, keyed) : [];
  return { offered: [...offered, ...byKey], providers: holder ? await providersOf(core.store.read, core, holder) : [] };
}
