/** Tasks in a row that nobody joins in, after which a group is taken to be whole. */
const QUIET_TASKS = 4;
/** A steady trickle must not keep a group open for ever. */
const MAX_TASKS = 100;
/** The longest that a large body or a slow schema holds back the rest of its group. */
const MAX_HOLD_MS = 500;

interface Group {
  readonly work: Promise<unknown>[];
  readonly done: Promise<void>;
}

let open: Group | undefined;

/** Not a timer, which a background tab would throttle. */
function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    // jsdom has no MessageChannel.
    if (typeof MessageChannel === "undefined") return void setTimeout(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

async function gather(work: readonly Promise<unknown>[]): Promise<void> {
  for (let tasks = 0, quiet = 0; quiet < QUIET_TASKS && tasks < MAX_TASKS; tasks++) {
    const members = work.length;
    await nextTask();
    quiet = work.length === members ? quiet + 1 : 0;
  }
  open = undefined;
  await new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, MAX_HOLD_MS);
    void Promise.allSettled(work).then(() => resolve(clearTimeout(timer)));
  });
}

/**
 * Groups those who ask in neighbouring tasks. It resolves for all of them in one tick, once the `work` of each has
 * ended, so that the calls that they make next can share a batch.
 */
export function together(work: Promise<unknown> = Promise.resolve()): Promise<void> {
  if (!open) {
    const all: Promise<unknown>[] = [];
    open = { work: all, done: gather(all) };
  }
  open.work.push(work);
  return open.done;
}
