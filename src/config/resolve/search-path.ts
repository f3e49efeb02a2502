const ENTRY = /\s*(?:"((?:[^"\0]|"")+)"|([^\s,"\0]+))\s*(?:,(?!\s*$)|$)/gy;

/** The schemas of a PostgreSQL `search_path`, or undefined if it is malformed. A bare name is read in lower case. */
export function parseSearchPath(written: string): string[] | undefined {
  // As it would be written after SET.
  const list = written.trim().replace(/^'([^']*)'$/, "$1");
  const entries = [...list.matchAll(ENTRY)];
  if (entries.map(([text]) => text).join("") !== list) return undefined;
  return entries.map(
    ([, quoted, bare = ""]) =>
      quoted?.replaceAll('""', '"') ?? bare.replace(/[A-Z]/g, (letter) => letter.toLowerCase()),
  );
}

/** Careful paths name these too, but no table of ours can be in them. */
const SYSTEM_SCHEMAS = ["pg_catalog", "pg_temp"];

export const parseOwnSearchPath = (written: string): string[] | undefined =>
  parseSearchPath(written)?.filter((name) => !SYSTEM_SCHEMAS.includes(name));
