export type Bytes = Uint8Array<ArrayBuffer>;

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });
const NON_ASCII = /[^\0-\x7f]/;

export const isAscii = (text: string): boolean => !NON_ASCII.test(text);

export const encodeUtf8 = (text: string): Bytes => encoder.encode(text);

/** The text of a body, with its BOM if it has one. */
export const textOf = (body: string | Uint8Array | null): string =>
  typeof body === "string" ? body : body ? decoder.decode(body) : "";

export const byteLength = (body: string | Uint8Array): number =>
  typeof body === "string" && !isAscii(body) ? encodeUtf8(body).length : body.length;

/** One byte for each character, which is how fetch writes headers. */
export function encodeLatin1(text: string): Bytes {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** One character for each byte. TextDecoder's "latin1" is windows-1252, so it serves for ASCII only. */
export function decodeLatin1(bytes: Uint8Array): string {
  let text = decoder.decode(bytes);
  if (isAscii(text)) return text;
  text = "";
  for (let start = 0; start < bytes.length; start += 8192) {
    text += String.fromCharCode(...bytes.subarray(start, start + 8192));
  }
  return text;
}

export const encodeBase64 = (bytes: Uint8Array): string => btoa(decodeLatin1(bytes));

/** Reads either alphabet, padded or not. Anything else throws. */
export const decodeBase64 = (text: string): Bytes => encodeLatin1(atob(text.replace(/-/g, "+").replace(/_/g, "/")));

export function concat(chunks: readonly Uint8Array[]): Bytes {
  const whole = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

/** Whether `bytes` holds the ASCII `text` at `offset`. */
export function hasText(bytes: Uint8Array, offset: number, text: string): boolean {
  for (let index = 0; index < text.length; index++) {
    if (bytes[offset + index] !== text.charCodeAt(index)) return false;
  }
  return true;
}
