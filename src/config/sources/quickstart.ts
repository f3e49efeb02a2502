import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { assetUrl } from "../../assets.ts";
import { ROOT } from "../layout/keys.ts";
import { flatten, type Setting, TOP } from "./settings.ts";

export const QUICKSTART = fileURLToPath(assetUrl("quickstart/countersign.yml"));

const SCHEMA = assetUrl("quickstart/identity.schema.json");
const MARK = { credentials: { code: { identifier: true, via: "sms" } }, verification: { via: "sms" } };
const PHONE = { title: "Phone", type: "string", format: "tel", "ory.sh/kratos": MARK };

/**
 * The quickstart's schema under `--dev`. It gains a phone number, which anywhere else would need a provider. It is not
 * named by a relative path, so that a file of the same name in the working directory cannot take its place.
 */
export function devSchema(): Setting[] {
  const schemas = [{ id: "default", url: withPhone(readFileSync(SCHEMA, "utf8")) ?? SCHEMA.href }];
  return flatten({ identity: { schemas } }, ROOT, TOP, { name: QUICKSTART });
}

/** A file that was edited into another shape, or refers to its neighbours, is left for the loader to read or refuse. */
function withPhone(text: string): string | undefined {
  try {
    const schema = JSON.parse(text);
    const { traits } = schema.properties;
    if (/"\$ref"\s*:\s*"[^#]/.test(text) || "phone" in traits.properties) return undefined;
    traits.properties = Object.fromEntries(Object.entries(traits.properties).toSpliced(1, 0, ["phone", PHONE]));
    return `base64://${Buffer.from(JSON.stringify(schema)).toString("base64")}`;
  } catch {
    return undefined;
  }
}
