export const isUrl = (value) => typeof value === "string" && /^https?:\/\/\S+$/.test(value);

/** What each origin, id, token, code and link of a recording stands for in this run. */
export function bindings(origins) {
  const known = new Map(Object.entries(origins));
  const swap = (text) => known.get(text) ?? text;

  function liveUrl(text) {
    const { origin, pathname, searchParams } = new URL(text);
    const query = new URLSearchParams([...searchParams].map(([name, value]) => [name, live(value)]));
    return swap(origin) + pathname.split("/").map(swap).join("/") + (query.size > 0 ? `?${query}` : "");
  }

  /** A recorded value of any depth, with everything in it that is bound replaced. */
  function live(value) {
    if (typeof value === "string") return isUrl(value) && !known.has(value) ? liveUrl(value) : swap(value);
    if (Array.isArray(value)) return value.map(live);
    if (typeof value !== "object" || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, live(inner)]));
  }

  /** One of our URLs in the recording's terms, so that it reads the same in every run. */
  function recorded(url) {
    const { origin, pathname } = new URL(url);
    const back = (ours) => [...known].find(([, value]) => value === ours)?.[0] ?? ours;
    return back(origin) + pathname.split("/").map(back).join("/");
  }

  return { live, recorded, has: (value) => known.has(value), bind: (value, ours) => known.set(value, ours) };
}
