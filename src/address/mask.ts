/** Enough of an address to follow it through a log, and too little to write to it: `a***@example.com`, `+12***44`. */
export function maskAddress(value: string): string {
  const at = value.lastIndexOf("@");
  if (at >= 0) {
    const [first, second] = value.slice(0, at);
    return `${second ? first : ""}***${value.slice(at)}`;
  }
  return /^\+\d{8,}$/.test(value) ? `${value.slice(0, 3)}***${value.slice(-2)}` : "***";
}
