import { SetupError } from "../../setup-error.ts";
import { UNSUPPORTED } from "../layout/unsupported.ts";
import type { Setting } from "./settings.ts";

/** Warnings for the settings that will have no effect. Throws for one that it is not safe to pass over. */
export function reviewUnheeded(settings: Setting[]): string[] {
  const final = [...new Map(settings.map((setting) => [setting.path.join("."), setting])).values()];
  const warnings = final
    .filter(({ value, unsupported }) => value === null && !unsupported)
    .map((setting) => `${name([setting])} has no value. In YAML, one that begins with "#" needs quotes.`);
  for (const rule of UNSUPPORTED) {
    const asking = final.filter(
      ({ unsupported, value }) => unsupported === rule && value !== null && (rule.asks?.(value) ?? true),
    );
    if (asking.length === 0) continue;
    const verb = asking.length === 1 ? "is" : "are";
    if (rule.refuse) throw new SetupError(`${name(asking)} ${verb} not supported. ${rule.advice}`);
    warnings.push(`${name(asking)} ${verb} ignored. ${rule.advice}`);
  }
  return warnings;
}

function name(settings: Setting[]): string {
  const sources = new Set(settings.map(({ source }) => source.name));
  return `${[...sources].join(", ")}: ${settings.map(({ written }) => written.join(".")).join(", ")}`;
}
