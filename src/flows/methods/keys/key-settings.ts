import { isoTime, SECOND } from "../../../clock.ts";
import type { Config } from "../../../config/config.ts";
import type { KeyMethod } from "../../../config/factors.ts";
import {
  hexIdOf,
  KEY_TYPES,
  type KeyType,
  keysOf,
  MOST_KEYS,
  type NewKey,
  type PublicKey,
} from "../../../identities/factors/public-keys.ts";
import { creationOptions, descriptorOf } from "../../../identities/factors/webauthn.ts";
import type { Identity } from "../../../identities/identity.ts";
import type { Db } from "../../../store/store.ts";
import type { Flow } from "../../kernel/flow.ts";
import { type Field, type Input, isMeantFor } from "../../kernel/form.ts";
import { shownOn } from "../../kernel/lifecycle.ts";
import { faulty } from "../../kernel/outcome.ts";
import { isLastWayIn, wayOfKey } from "../../kernel/ways-in.ts";
import { accountName, enrol, remove } from "../factors/enrolment.ts";
import type { FlowCore } from "../method.ts";
import { isWary, settingsWay } from "../settings.ts";
import { askedIn, takeNewKey } from "./ceremony.ts";

interface KeySettings {
  method: KeyMethod;
  /** The type of the keys that it adds. */
  typeIn(config: Config): KeyType;
  /** The name that a new key is posted under. */
  field: string;
  /** What else is asked of a new key, and what that makes of it. */
  fields?(): Field[];
  named?(key: NewKey, input: Input): NewKey;
}

type Change = { method: KeyMethod } & ({ made: NewKey } | { removed: string }) & Pick<Input, "transientPayload">;

/** Adding and removing the keys of one method. */
export function keySettings({ method, typeIn, field, fields, named }: KeySettings) {
  const REMOVE = `${method}_remove`;
  const ownKeys = async (db: Db, { config }: FlowCore, { id }: Identity) =>
    (await keysOf(db, id)).filter((key) => (wayOfKey(config, key) ?? KEY_TYPES[key.type]) === method);

  /** A device then knows the account by one handle. For a first key it is the identity's id, as in Kratos. */
  const handleFor = ({ id }: Identity, held: PublicKey[]): string =>
    held.find(({ details }) => details.userHandle)?.details.userHandle ??
    // A device keeps one key for each handle, so those of the two methods must differ.
    (method === "passkey" ? Buffer.from(id) : Buffer.from(id.replaceAll("-", ""), "hex")).toString("base64url");

  return settingsWay<Change>({
    dialects: ["current"],
    isOn: ({ config }) => config.methods[method],
    unknownWhileOff: true,
    async section(core, { flow, identity }) {
      if (!identity) return undefined;
      const { read } = core.store;
      const held = await ownKeys(read, core, identity);
      const offers = await Promise.all(
        held.map(async (key) => ({
          name: REMOVE,
          value: hexIdOf(key),
          label: { key: `label.${method}_remove`, context: about(core, flow, key) } as const,
          disabled: await isLastWayIn(read, core, identity, key),
        })),
      );
      const signsIn = isWary(flow) && held.some((key) => wayOfKey(core.config, key));
      const section = {
        submit: undefined,
        offers,
        notes: signsIn ? [{ key: `settings.check_${method}` } as const] : [],
      };
      // Only a browser can run what `webauthn` hands out.
      const asked = (method === "passkey" || flow.client === "browser") && askedIn(core, flow, typeIn(core.config));
      if (!asked) return held.length > 0 ? { ...section, fields: [] } : undefined;
      const name = accountName(core, identity, method);
      const options = creationOptions(asked, handleFor(identity, held), name, held.map(descriptorOf));
      const ceremony = { does: "create", options, answer: field, label: { key: `label.${method}_add` } } as const;
      return { ...section, fields: fields?.() ?? [], ceremony };
    },
    reads: [field, REMOVE, ...(fields?.() ?? []).map(({ name }) => name)],
    takes: (_, input) => isMeantFor(input, method, input.text(field) || input.text(REMOVE)),
    async prepare(core, { signedIn: { identity } }, stored, input) {
      const flow: Flow = { ...stored, method, traits: undefined };
      const { text, transientPayload } = input;
      const removed = text(REMOVE)?.toLowerCase();
      if (removed && !text(field)) return { is: "prepared", flow, change: { method, removed, transientPayload } };
      const handle = handleFor(identity, await ownKeys(core.store.read, core, identity));
      const taken = await takeNewKey(core, flow, { type: typeIn(core.config), field, text: text(field) }, handle);
      if (taken.is !== "made") return shownOn(flow, taken);
      const made = named?.(taken.key, input) ?? taken.key;
      return { is: "prepared", flow: taken.flow, change: { method, made, transientPayload } };
    },
    decide: async (core, caller, flow, change) => ({
      is: "saving",
      sensitive: true,
      transientPayload: change.transientPayload,
      async commit(tx, identity) {
        const held = await ownKeys(tx, core, identity);
        if ("made" in change) {
          if (held.length >= MOST_KEYS) return faulty({ key: "key.too_many" });
          return enrol(tx, core, { caller, flow, identity }, change.made);
        }
        const key = held.find((one) => hexIdOf(one) === change.removed);
        if (key && (await isLastWayIn(tx, core, identity, key))) return faulty({ key: "key.last_way_in" });
        return remove(tx, core, { caller, flow, identity }, key);
      },
    }),
  });
}

const about = ({ texts }: FlowCore, { locale }: Flow, { details, createdAt }: PublicKey) => ({
  display_name: details.name || texts.say(locale, "label.unnamed"),
  added_at: isoTime(createdAt),
  added_at_unix: Math.floor(createdAt / SECOND),
});
