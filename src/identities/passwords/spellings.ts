/** No language piles up so many marks (UAX 15 allows 30), and putting them in order takes quadratic time. */
const pileOfMarks = /(?:\p{M}|\uFF9E|\uFF9F){31}/u;

const inForm = (form: "NFC" | "NFD" | "NFKC", text: string): string =>
  pileOfMarks.test(text) ? text : text.normalize(form);

/** The form that is hashed and judged. Accents typed apart and full-width letters make no other password. */
export const normalForm = (text: string): string => inForm("NFKC", text);

/** What a hash of this password may have been made from, here or elsewhere, the normal form first. ASCII has one. */
export const spellingsOf = (password: string): string[] => [
  ...new Set([normalForm(password), inForm("NFC", password), password, inForm("NFD", password)]),
];

/** In code points. An accent typed apart adds none, nor does a sign such as ㍿ that stands for several. */
export const characterCount = (password: string): number =>
  Math.min([...inForm("NFC", password)].length, [...normalForm(password)].length);

/** What a sign-in holds against the limit, so that a password which fitted when it was set fits in every form. */
export const fewestBytes = (password: string): number =>
  Math.min(Buffer.byteLength(password), Buffer.byteLength(normalForm(password)));
