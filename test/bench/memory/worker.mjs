// One case. By hand: node --expose-gc test/bench/memory/worker.mjs read|write|rounds
import "../no-sockets.mjs";
import { createBatchFetch } from "../../../dist/index.js";
import { collectGarbage, report } from "../measure.mjs";
import { checkBooks, ROOT } from "../service/books.mjs";
import { createReplay } from "../service/replay.mjs";

const CALLS = 10_000;
const ROUNDS = 100;
const WARM_UP_ROUNDS = 10;

const endpoint = `${ROOT}$batch`;
const ids = Array.from({ length: CALLS }, (_, index) => index + 1);
const readAll = (calls) => Promise.all(calls.map((call) => call.then((response) => response.json())));

/** What is still reachable, on the heap and in buffers. */
function liveBytes() {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

async function settledBytes() {
  await collectGarbage();
  return liveBytes();
}

/** Bytes a call while the server holds its replies: the larger of before the tick's end and after it. */
async function waiting(call, firstId) {
  const replay = createReplay();
  let hold;
  let release;
  const api = createBatchFetch({ endpoint, fetch: async (input, init) => (await hold, replay.fetch(input, init)) });
  const start = () => ids.map((id) => call(api, id));
  const finish = async (calls) => checkBooks(await readAll(calls), CALLS, firstId);
  await finish(start());

  replay.rewind();
  hold = new Promise((resolve) => (release = resolve));
  const before = await settledBytes();
  const calls = start();
  const collected = liveBytes();
  const queued = await settledBytes();
  release();
  await finish(calls);
  return (Math.max(collected, queued) - before) / CALLS;
}

/** The live bytes of one client's process after its warm-up, and after its last round. */
async function rounds() {
  const replay = createReplay();
  const api = createBatchFetch({ endpoint, fetch: replay.fetch });
  // Each round has URLs of its own, so that anything kept by URL would show.
  const run = async (round) => checkBooks(await readAll(ids.map((id) => api(`Books(${id})?round=${round}`))), CALLS);
  const bytes = [];
  for (let round = 1; round <= ROUNDS; round++) {
    await run(round);
    if (round === WARM_UP_ROUNDS || round === ROUNDS) bytes.push(await settledBytes());
    replay.rewind();
  }
  // The client is used once more, so that it was reachable when it was weighed.
  await api.flush();
  return bytes;
}

const headers = { "content-type": "application/json" };
const write = (api, id) => api(`Books(${id})/Sequels`, { method: "POST", headers, body: `{"title":"Part ${id}"}` });

const cases = {
  read: () => waiting((api, id) => api(`Books(${id})`), 1),
  write: () => waiting(write, 2),
  rounds,
};
report(await cases[process.argv[2]]());
