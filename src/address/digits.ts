const DIGIT = /\p{Nd}/u;

/** Writes the decimal digits of any script as 0 to 9. Unicode keeps each script's ten in a row, from its zero. */
export function asciiDigits(text: string): string {
  return text.replace(/[^\P{Nd}0-9]/gu, (digit) => {
    const point = digit.codePointAt(0) as number;
    let zero = point;
    while (DIGIT.test(String.fromCodePoint(zero - 1))) zero--;
    return String((point - zero) % 10);
  });
}
