import { dirname, resolve } from "node:path";
import { SetupError } from "../../setup-error.ts";
import { parseDocument, withPasteHints } from "../files/document.ts";
import { describeUri, filePath, loadText } from "../files/load.ts";
import { OUTLIVED_V02 } from "../layout/former.ts";
import { ROOT } from "../layout/keys.ts";
import { V02_NAMES } from "../layout/v02.ts";
import { isWithin } from "../parts.ts";
import { flatten, type Setting, TOP } from "./settings.ts";

export async function readFile(file: string): Promise<Setting[]> {
  const name = describeUri(file);
  const path = filePath(file);
  const source = { name, folder: path && dirname(resolve(path)) };
  const text = await loadText(file, "the config");
  const document = parseDocument(text, name);
  const settings = withPasteHints(text, () => flatten(document, ROOT, TOP, source));

  const current = settings.find(marksToday);
  if (!current) return settings;
  // The layout decides the defaults, so one stray key must not flip it unnoticed.
  const old = settings.find((setting) => marksV02(setting) && !outlivedV02(setting));
  if (old) {
    throw new SetupError(
      `${name} mixes two layouts: ${old.written.join(".")} is Kratos v0.2's name for ${old.path.join(".")}, ` +
        `but ${current.written.join(".")} is one of today's. Keep to one of them.`,
    );
  }
  return settings.map((setting) => (marksV02(setting) ? { ...setting, naming: "former" } : setting));
}

/** The first setting that only one layout could have made decides. */
export function isV02(settings: Setting[]): boolean {
  return settings.find((setting) => marksV02(setting) || marksToday(setting))?.naming === "v0.2";
}

const marksV02 = ({ naming }: Setting): boolean => naming === "v0.2";

const outlivedV02 = ({ written }: Setting): boolean => OUTLIVED_V02.some((name) => isWithin(written.join("."), name));

// v0.2 had no key in a file for the session's lifespan, so today's is welcome in both layouts.
const TODAY = Object.values(V02_NAMES).filter((name) => name !== "session.lifespan");

function marksToday(setting: Setting): boolean {
  return !marksV02(setting) && TODAY.some((name) => isWithin(setting.path.join("."), name));
}
