// One case. To profile it: node --expose-gc --cpu-prof test/bench/scale/worker.mjs chain json [rounds]
import "../no-sockets.mjs";
import { createBatchFetch } from "../../../dist/index.js";
import { collectGarbage, cpuTime, median, report } from "../measure.mjs";
import { ROOT } from "../service/books.mjs";
import { createReplay } from "../service/replay.mjs";
import { cases } from "./cases.mjs";

const [name, format, rounds = 3] = process.argv.slice(2);
const { size, chunkBytes, run } = cases[name];

/** Runs the case once, which records its replies and warms the code. Gives a function that measures it again. */
async function prepare(size, repeats) {
  const replay = createReplay({ chunkBytes });
  const work = () => run(createBatchFetch({ endpoint: `${ROOT}$batch`, format, fetch: replay.fetch }), size);
  await work();
  return async () => {
    await collectGarbage();
    const time = await cpuTime(async () => {
      for (let repeat = 0; repeat < repeats; repeat++) {
        replay.rewind();
        await work();
      }
    });
    return time / repeats;
  };
}

// The first run after a full collection is slow. Alone, it would inflate the small figure and flatter the ratio.
const measureSmall = await prepare(size / 10, 4);
const measureLarge = await prepare(size, 1);
const small = [];
const large = [];
for (let round = 0; round < Number(rounds); round++) {
  small.push(await measureSmall());
  large.push(await measureLarge());
}
report({ small: median(small) / 1000, large: median(large) / 1000 });
