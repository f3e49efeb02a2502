import { escapeHtml } from "../../gotemplate/escape/encodings.ts";

/** A tag, as opposed to an address or a link in angle brackets. */
export const hasMarkup = (source: string): boolean => /<\/?[a-z][a-z\d]*(?:[\s/][^<>]*)?>|<!|&#?\w+;/i.test(source);

/** Only our own link becomes clickable: a URL in a trait is a stranger's text. */
export function textAsHtml(text: string, link: string | undefined): string {
  const escaped = escapeHtml(text.trim()).replaceAll("\n", "<br>\n");
  if (!link) return escaped;
  const target = escapeHtml(link);
  return escaped.split(target).join(`<a href="${target}">${target}</a>`);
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
