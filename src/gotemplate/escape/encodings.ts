const named: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\0": "\uFFFD" };

export const entity = (character: string): string => named[character] ?? `&#${character.codePointAt(0)};`;

export const escapeHtml = (text: string): string => text.replace(/[&<>"'\0]/g, entity);

/** By way of bytes, because `encodeURIComponent` throws on half a surrogate pair. */
export const percent = (text: string): string => Buffer.from(text).toString("hex").toUpperCase().replace(/../g, "%$&");

export const escapeQuery = (text: string): string => text.replace(/[^\w.~-]+/g, percent);

/** Keeps a URL's structure and its escapes, and encodes whatever could end an attribute or a CSS `url()`. */
export const normalizeUrl = (text: string): string =>
  text.replace(/[^\w.~!#$&*+,/:;=?@[\]%-]+|%(?![\da-f]{2})/gi, percent);

const hex = (character: string): string => character.charCodeAt(0).toString(16);

/** Leaves only letters, digits and escapes, which do nothing in a string, a comment or a regular expression alike. */
export const escapeScript = (text: string): string =>
  text.replace(/\W/g, (character) => `\\u${hex(character).padStart(4, "0")}`);

export const escapeStyle = (text: string): string =>
  text.replace(/[^\w\u0080-\uffff-]/g, (character) => `\\${hex(character)} `);
