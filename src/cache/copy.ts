/** On Node 20, collecting a clone can cancel the body of its original. So each lives as long as that one. */
const clones = new WeakMap<Response, Response>();

export interface Copy {
  /** The body, or `undefined` if it broke off, was too large or was cancelled. */
  readonly bytes: Promise<Uint8Array<ArrayBuffer> | undefined>;
  cancel(): void;
}

/** Reads a body alongside its caller, who can still stream it. */
export function copyBody(response: Response, maxBytes: number): Copy {
  const clone = response.clone();
  clones.set(response, clone);
  const reader = clone.body?.getReader();
  let isCancelled = false;

  function cancel(): void {
    isCancelled = true;
    reader?.cancel().catch(() => undefined);
  }

  async function read(): Promise<Uint8Array<ArrayBuffer> | undefined> {
    const chunks: Uint8Array[] = [];
    let length = 0;
    for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
      // The caller's half of the stream may hold the same memory, and is free to change it.
      chunks.push(new Uint8Array(next.value));
      length += next.value.byteLength;
      if (length > maxBytes) cancel();
    }
    if (isCancelled) return undefined;
    const bytes = new Uint8Array(length);
    let offset = 0;
    for (const chunk of chunks) {
      bytes.set(chunk, offset);
      offset += chunk.byteLength;
    }
    return bytes;
  }

  return { bytes: read().catch(() => undefined), cancel };
}
