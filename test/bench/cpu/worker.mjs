// One contender. To profile it: node --cpu-prof test/bench/cpu/worker.mjs lazy-json [seconds]
import "../no-sockets.mjs";
import assert from "node:assert/strict";
import { setImmediate } from "node:timers/promises";
import { cpuTime } from "../measure.mjs";
import { book, checkBooks } from "../service/books.mjs";
import { createReplay } from "../service/replay.mjs";
import { contenders } from "./contenders.mjs";

const CALLS = 100;
const WARM_UP_MS = 1000;

const [name, seconds = 5] = process.argv.slice(2);
if (!Object.hasOwn(contenders, name)) {
  console.error(`Name one of: ${Object.keys(contenders).join(", ")}.`);
  process.exit(2);
}

const replay = createReplay();
globalThis.fetch = replay.fetch;
const ids = Array.from({ length: CALLS }, (_, index) => index + 1);
const readBooks = await contenders[name].prepare(ids);

/** Microseconds of CPU a call, over as many batches as fit in the time. */
async function sample(milliseconds) {
  const end = performance.now() + milliseconds;
  let calls = 0;
  const time = await cpuTime(async () => {
    do {
      replay.rewind();
      checkBooks(await readBooks(), CALLS);
      calls += CALLS;
      // A real reply comes in a later task. Without one, nothing that a WeakRef has touched could be collected.
      await setImmediate();
    } while (performance.now() < end);
  });
  return time / calls;
}

assert.deepEqual(await readBooks(), ids.map(book));
assert.equal(replay.requests, name === "floor" ? 0 : 1);
await sample(WARM_UP_MS);

if (process.send) {
  process.on("message", async (milliseconds) => process.send(await sample(milliseconds)));
  process.send("ready");
} else {
  console.log(`${name}: ${(await sample(seconds * 1000)).toFixed(1)} µs of CPU a call`);
}
