import { keysOf } from "../../../identities/factors/public-keys.ts";
import { descriptorOf, requestOptions } from "../../../identities/factors/webauthn.ts";
import { chosenSchema } from "../../kernel/traits.ts";
import { wayOfKey } from "../../kernel/ways-in.ts";
import { namingFields } from "../factors/enrolment.ts";
import type { Method, Way } from "../method.ts";
import { answeredIn, askedIn } from "./ceremony.ts";
import { signInByKey, signUpByKey, signUpOptions } from "./entrance.ts";
import { keySettings } from "./key-settings.ts";

const method = "passkey";
const type = method;
const [REGISTER, LOGIN] = ["passkey_register", "passkey_login"];

const isOn: Way["isOn"] = ({ config }) => config.methods.passkey;

const registration: Way = {
  ...answeredIn(method, REGISTER),
  isOn,
  section(core, frame) {
    const options = signUpOptions(core, frame, type);
    const namedBy = namingFields(chosenSchema(core, frame.flow), method)[0]?.name;
    const label = { key: "label.sign_up_by_passkey" } as const;
    return (
      options && {
        fields: [],
        submit: undefined,
        ceremony: { does: "create", options, answer: REGISTER, label, namedBy },
      }
    );
  },
  submit: (core, caller, flow, input) => signUpByKey(core, caller, flow, input, { type, field: REGISTER }),
};

const login: Way = {
  ...answeredIn(method, LOGIN),
  isOn,
  async section(core, { flow, step }) {
    const asked = step !== "enter_code" && step !== "sign_in_key" && askedIn(core, flow, type);
    if (!asked) return undefined;
    const held = flow.refresh && flow.identityId ? await keysOf(core.store.read, flow.identityId) : [];
    const options = requestOptions(
      asked,
      held.filter((key) => wayOfKey(core.config, key) === method).map(descriptorOf),
    );
    const label = { key: "label.sign_in_by_passkey" } as const;
    const ceremony = {
      does: "get",
      options,
      answer: LOGIN,
      label,
      autofillOnly: step === "sign_in_identifier",
    } as const;
    return { fields: [], submit: undefined, ceremony };
  },
  submit: (core, caller, flow, input) => signInByKey(core, caller, flow, input, { type, field: LOGIN }),
};

const settings = keySettings({ method, typeIn: () => type, field: "passkey_settings_register" });

/** A key that the device finds by itself, so that no identifier is typed. */
export const passkey: Method = { registration, login, settings };
