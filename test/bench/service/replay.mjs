import { runBatch } from "./batch.mjs";
import { answer } from "./books.mjs";

async function serve(request) {
  if (!/batch/.test(request.url)) {
    const { body, ...init } = answer(request.method, request.url);
    return { bytes: new TextEncoder().encode(body), init };
  }
  const { type, pieces } = runBatch(await request.text(), request.headers.get("content-type"));
  let text = "";
  for await (const piece of pieces) text += piece;
  return { bytes: new TextEncoder().encode(text), init: { headers: { "content-type": type } } };
}

function inChunks(bytes, size) {
  let offset = 0;
  return new ReadableStream({
    pull(controller) {
      if (offset >= bytes.length) controller.close();
      else controller.enqueue(bytes.slice(offset, (offset += size)));
    },
  });
}

/**
 * A transport with no network. In the first round it reads each request and works out the reply. After `rewind()` it
 * gives the same replies in the same order, so that a measured round pays for one native Response a request, and no more.
 */
export function createReplay({ chunkBytes } = {}) {
  const replies = [];
  let next = 0;
  let recording = true;

  return {
    async fetch(input, init) {
      if (recording) replies.push(serve(new Request(input, init)));
      else if (next === replies.length) throw new Error("This round made more requests than the first.");
      const reply = await replies[next++];
      return new Response(chunkBytes ? inChunks(reply.bytes, chunkBytes) : reply.bytes, reply.init);
    },
    rewind() {
      if (next !== replies.length) throw new Error("This round made fewer requests than the first.");
      recording = false;
      next = 0;
    },
    get requests() {
      return replies.length;
    },
  };
}
