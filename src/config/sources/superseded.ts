import type { Setting } from "./settings.ts";

/** A list counts as one value. */
const valueKey = ({ path }: Setting) => path.join(".").replace(/\.\d+(\..*)?$/, "");

/** Today's name wins over a former one from any source, as a Kratos that knows it reads no other. */
export function withoutSuperseded(all: Setting[]): { settings: Setting[]; warnings: string[] } {
  const given = all.filter(({ naming, value }) => naming === "today" && value !== null);
  const winners = new Map(given.map((setting) => [valueKey(setting), setting]));
  const winnerOver = (setting: Setting) => (setting.naming === "former" ? winners.get(valueKey(setting)) : undefined);
  const warnings = all.flatMap((setting) => {
    const winner = winnerOver(setting);
    const key = setting.path.join(".");
    if (!winner || key !== valueKey(setting)) return [];
    const cause = `${key}, its name today, is set too (${winner.source.name})`;
    return `${setting.source.name}: ${setting.written.join(".")} is ignored, because ${cause}.`;
  });
  return { settings: all.filter((setting) => !winnerOver(setting)), warnings };
}
