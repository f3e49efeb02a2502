import { escapeHtml } from "../../gotemplate/escape/encodings.ts";

/** A tag, as opposed to an address or a link in angle brackets. */
export const hasMarkup = (source: string): boolean => /<\/?[a-z][a-z\d]*(?:[\s/][^<>]*)?>|<!|&#?\w+;/i.test(source);

/** What a link is known by: a template may point it at its own app, and HTML escapes the rest of it. */
export const tokenOf = (link: string): string => link.match(/\w{32,}$/)?.[0] ?? link;

/** Only our own link becomes clickable, as it is or rewritten: a URL in a trait is a stranger's text. */
export function textAsHtml(text: string, link: string | undefined, source: string): string {
  const words = text.trim().split(/([\s<>"]+)/);
  return words
    .map((word) => {
      const target = link && (word.includes(link) ? link : rewrittenLinkIn(word, tokenOf(link), source));
      if (!target) return escapeHtml(word);
      return word
        .split(target)
        .map(escapeHtml)
        .join(`<a href="${escapeHtml(target)}">${escapeHtml(target)}</a>`);
    })
    .join("")
    .replaceAll("\n", "<br>\n");
}

/** Only to a site that the template's source names, or a trait could lead the token elsewhere. */
function rewrittenLinkIn(word: string, token: string, source: string): string | undefined {
  const url = word.includes(token) ? /https?:\/\/.*[\w/=-]/.exec(word)?.[0] : undefined;
  const named = source.match(/https?:\/\/[\w.:-]+/g)?.map((site) => URL.parse(site)?.origin);
  return url?.includes(token) && named?.includes(URL.parse(url)?.origin ?? "") ? url : undefined;
}

export async function loadHtmlAsText(): Promise<(html: string) => string> {
  const { compile } = await import("html-to-text");
  const convert = compile({
    wordwrap: false,
    preserveNewlines: true,
    selectors: [
      { selector: "a", options: { hideLinkHrefIfSameAsText: true, linkBrackets: ["", " "] } },
      { selector: "img", format: "skip" },
      { selector: "title", format: "skip" },
      { selector: "td", format: "block" },
      ...["h1", "h2", "h3", "h4", "h5", "h6"].map((selector) => ({ selector, options: { uppercase: false } })),
    ],
  });
  return (html) => {
    const lines = convert(html).split("\n");
    const text = lines.map((line) => line.trim().replace(/ {2,}/g, " ")).join("\n");
    return `${text.replace(/\n{3,}/g, "\n\n").trim()}\n`;
  };
}
