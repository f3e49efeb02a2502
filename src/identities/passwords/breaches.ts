import { createHash } from "node:crypto";

const timeoutMilliseconds = 3000;
/** A real range is about 100 kB. */
const maxRangeBytes = 2 ** 21;
const entry = /^([0-9a-f]{35}):(\d[\d,]*)$/i;

/** How often a password has leaked, or why we cannot tell. Five hex digits of its SHA-1 are all that is sent. */
export async function lookUpBreaches(
  rangeUrl: string,
  password: string,
): Promise<{ ok: true; breaches: number } | { ok: false; cause: string }> {
  const digest = createHash("sha1").update(password).digest("hex").toUpperCase();
  try {
    return { ok: true, breaches: countIn(await fetchRange(rangeUrl + digest.slice(0, 5)), digest.slice(5)) };
  } catch (error) {
    const reason = error instanceof Error && error.cause instanceof Error ? error.cause : error;
    return { ok: false, cause: reason instanceof Error ? reason.message : String(reason) };
  }
}

async function fetchRange(url: string): Promise<string> {
  const response = await fetch(url, {
    // Padding keeps the size of the answer from giving the prefix away.
    headers: { "add-padding": "true", "user-agent": "Countersign" },
    redirect: "error",
    signal: AbortSignal.timeout(timeoutMilliseconds),
  });
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`the range service answered ${response.status}`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > maxRangeBytes) throw new Error("the answer is too large for a range");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function countIn(range: string, suffix: string): number {
  for (const line of range.split("\n").map((text) => text.trim())) {
    if (line === "") continue;
    const [, listed, count] = entry.exec(line) ?? [];
    // A proxy's error page must not pass for a range in which the password is absent.
    if (!listed || !count) throw new Error("the answer is not a list of hashes");
    if (listed.toUpperCase() === suffix) return Number(count.replaceAll(",", ""));
  }
  return 0;
}
