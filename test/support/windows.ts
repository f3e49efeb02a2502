import { parse } from "parse5";
import { expect } from "vitest";

export const nodesOf = (node) => [node, ...(node.childNodes ?? []).flatMap(nodesOf)];
const attribute = (node, wanted) => node.attrs?.find(({ name }) => name === wanted)?.value;
const textIn = (node) =>
  nodesOf(node)
    .flatMap((inner) =>
      inner.parentNode?.tagName === "style" || inner.parentNode?.tagName === "script" ? [] : (inner.value ?? []),
    )
    .join(" ")
    .replace(/\s+/g, " ")
    .trim();

/** What a browser would send for this control, as it stands. */
function entriesOf(node) {
  const name = attribute(node, "name");
  if (name === undefined || node.tagName === "button") return [];
  if (node.tagName === "textarea") return [[name, node.childNodes[0]?.value ?? ""]];
  if (attribute(node, "type") === "checkbox" && attribute(node, "checked") === undefined) return [];
  const chosen = node.childNodes.find((option) => attribute(option, "selected") !== undefined) ?? node;
  return [[name, attribute(chosen, "value") ?? ""]];
}

/**
 * Opens a page as a browser without scripts does, through a client's `request`, and follows redirects. The page has
 * `status`, `url`, `html`, `text`, `links`, `valueOf(name)`, `follow(words)` and `press(words, typed)`.
 */
export async function openWindow(request, url, options = {}) {
  const reply = await request(url, { ...options, headers: { accept: "text/html" } });
  if (reply.location) return openWindow(request, reply.location);
  const nodes = nodesOf(parse(reply.text));
  const labelled = (tag, words, nth) => {
    const found = nodes.filter((node) => node.tagName === tag && textIn(node) === words)[nth];
    expect(found, `${tag} "${words}" in: ${textIn(nodes[0])}`).toBeDefined();
    return found;
  };
  const resolved = (target) => new URL(target ?? "", url);
  return {
    status: reply.status,
    url: new URL(url),
    html: reply.text,
    text: textIn(nodes[0]),
    links: nodes
      .filter(({ tagName }) => tagName === "a")
      .map((a) => ({ text: textIn(a), url: resolved(attribute(a, "href")) })),
    valueOf: (name) => new Map(nodes.flatMap((node) => (node.tagName ? entriesOf(node) : []))).get(name),
    follow: (words, nth = 0) => openWindow(request, resolved(attribute(labelled("a", words, nth), "href"))),
    press(words, typed = {}, nth = 0) {
      const button = labelled("button", words, nth);
      let form = button;
      while (form.tagName !== "form") form = form.parentNode;
      const own = attribute(button, "name") ? { [attribute(button, "name")]: attribute(button, "value") } : {};
      const standing = Object.fromEntries(nodesOf(form).flatMap((node) => (node.tagName ? entriesOf(node) : [])));
      const fields = Object.entries({ ...standing, ...own, ...typed }).map(([name, value]) => [
        name,
        value.replace(/\r?\n/g, "\r\n"),
      ]);
      const action = resolved(attribute(form, "action"));
      if (attribute(form, "method") === "post") return openWindow(request, action, { form: fields });
      return openWindow(request, new URL(`?${new URLSearchParams(fields)}`, action));
    },
  };
}

export const consoleOf = (app, path = "identities") => openWindow(app.admin, `${app.adminUrl}console/${path}`);
