/** `1 call`, `2 calls`. */
export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

export function duration(milliseconds: number): string {
  return `${Math.round(milliseconds).toLocaleString("en")} ms`;
}

export function size(bytes: number): string {
  return bytes < 1000 ? `${bytes} B` : `${(bytes / 1000).toFixed(1)} kB`;
}

/** A URL without its origin. A reference such as `$author/Books` reads as it was written. */
export function pathOf(url: string): string {
  return url.replace(/^https?:\/\/[^/]+(\/(?=\$))?/, "");
}
