/** The rows of English, German and French keyboards, and the digits, which go round. */
const keyboardRuns = [
  "0123456789".repeat(3),
  "1234567890-=",
  "!@#$%^&*()_+",
  "qwertyuiopasdfghjklzxcvbnm",
  "qwertyuiop[]asdfghjkl;'zxcvbnm,./",
  "qwertzuiopasdfghjklyxcvbnm",
  "qwertzuiopüasdfghjklöäyxcvbnm",
  "azertyuiopqsdfghjklmwxcvbn",
].flatMap((run) => [run, [...run].reverse().join("")]);

let list: Promise<Set<string>> | undefined;

/** Whether a password in normal form is among the first that a guesser tries. The list is loaded at the first call. */
export async function isCommon(password: string, minLength: number): Promise<boolean> {
  list ??= import("@zxcvbn-ts/language-common").then(({ dictionary }) => new Set(dictionary["passwords-common"]));
  const listed = await list;
  const isKnown = (text: string) => listed.has(text) || isRun(text);
  const text = password.toLowerCase();
  // The list leaves out most repeats and runs. A repeat is as good as what it repeats.
  const unit = repeatedUnit(text);
  return isKnown(text.trim()) || (unit !== undefined && ([...unit].length < minLength || isKnown(unit.trim())));
}

function isRun(text: string): boolean {
  const points = [...text].map((character) => character.codePointAt(0) ?? 0);
  const goesBy = (step: number) => points.every((point, index) => point === (points[0] ?? 0) + index * step);
  return goesBy(1) || goesBy(-1) || keyboardRuns.some((run) => run.includes(text));
}

/** The shortest text that is written twice or more to give this one. The last time may be unfinished. */
function repeatedUnit(text: string): string | undefined {
  for (let length = 1; length * 2 <= text.length; length += 1) {
    if (text.startsWith(text.slice(length))) return text.slice(0, length);
  }
  return undefined;
}
