import type { Bytes } from "./bytes.js";

/**
 * The stretch of a stream that a reader still needs, as one array. It grows by doubling, so appending takes linear
 * time, and it never overwrites a byte, so a view of it stays valid.
 */
export class ByteWindow {
  bytes: Bytes = new Uint8Array(0);
  #spare = 0;

  /** Forgets the first `drop` bytes and appends `chunk`. */
  slide(drop: number, chunk: Bytes): void {
    const { buffer, byteOffset, length } = this.bytes;
    const kept = length - drop;
    if (kept === 0) {
      this.bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      this.#spare = 0;
      return;
    }
    if (chunk.length <= this.#spare) {
      this.bytes = new Uint8Array(buffer, byteOffset + drop, kept + chunk.length);
      this.#spare -= chunk.length;
    } else {
      const grown = new Uint8Array(new ArrayBuffer(2 * kept + chunk.length), 0, kept + chunk.length);
      grown.set(this.bytes.subarray(drop));
      this.bytes = grown;
      this.#spare = kept;
    }
    this.bytes.set(chunk, kept);
  }
}
