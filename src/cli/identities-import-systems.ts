import { createReadStream } from "node:fs";
import { text } from "node:stream/consumers";
import { readConfig } from "../config/load.ts";
import type { Remarks } from "../identities/transfer/foreign-row.ts";
import { FileFault } from "../identities/transfer/row.ts";
import { readFirebaseKey } from "../identities/transfer/systems/firebase-key.ts";
import type { System } from "../identities/transfer/systems/system.ts";
import { type From, SYSTEMS } from "../identities/transfer/systems/table.ts";
import { decode } from "../identities/transfer/text.ts";
import { SetupError } from "../setup-error.ts";
import type { ConfigOptions } from "./config-options.ts";
import { counted } from "./identities-progress.ts";
import { identitiesHave } from "./idle-factors.ts";

const MOST_NAMES = 60;

/** The options that concern other systems' exports. */
export async function foreignOptions(
  options: ConfigOptions & { from?: string; realm?: string; hashConfig?: string; allowLostFactors?: boolean },
) {
  const named = options.from?.toLowerCase() ?? "";
  const from: From = named === "none" ? named : SYSTEMS.get(named);
  if (options.from !== undefined && !from)
    throw new SetupError(`--from is one of ${[...SYSTEMS.keys()].sort().join(", ")} or none, not "${options.from}".`);
  const firebaseKey = options.hashConfig === undefined ? undefined : await firebaseKeyIn(options.hashConfig);
  // An import needs only the providers' ids, so a fault in that section, such as a missing secret, must not stop it.
  const { config } = await readConfig({
    files: options.config,
    env: process.env,
    dev: options.dev ?? false,
    uses: ["providers"],
  });
  return {
    from,
    realm: options.realm,
    firebaseKey,
    providers: config.providers,
    mayLoseFactors: options.allowLostFactors === true,
  };
}

async function firebaseKeyIn(file: string) {
  const written = await text(decode(createReadStream(file), undefined, () => {})).catch((error) => {
    const cause =
      error.code === "ENOENT" ? "there is no such file." : error instanceof FileFault ? error.message : error.code;
    throw new SetupError(`Cannot read --hash-config ${file}: ${cause}`);
  });
  const key = readFirebaseKey(written);
  if (typeof key !== "string") return key;
  throw new SetupError(`--hash-config ${file} is not the password hash parameters of a Firebase project: ${key}.`);
}

const listed = (names: Set<string>) =>
  [...names].slice(0, MOST_NAMES).join(", ") + (names.size > MOST_NAMES ? " and more" : "");

/** The summary's lines on a file that other systems wrote. */
export function remarksText(file: string, remarks: Map<System, Remarks>, skipped: Set<string>): string[] {
  return [...remarks].flatMap(([{ name, caveat }, { leftOut, passedOver, unguarded, realms }]) => {
    const names = listed(leftOut);
    const kinds = [...passedOver].map(([kind, count]) => `${kind} (${counted(count)})`).join(", ");
    const sentences = [
      `${file} was read as an export of ${name}.`,
      names ? `Left out: ${names}.` : "No field was left out.",
      kinds && `Passed over: ${kinds}.`,
      realms.size > 0 && `Realms: ${listed(realms)}.`,
      skipped.size > 0 && `Lists that were not read: ${listed(skipped)}.`,
      unguarded > 0 && `${identitiesHave(unguarded)} lost a second factor.`,
    ];
    // The names come from the file, whose control characters must not drive the terminal.
    return [
      sentences
        .filter(Boolean)
        .join(" ")
        .replace(/\p{Cc}/gu, " "),
      ...(caveat ? [caveat] : []),
    ];
  });
}
