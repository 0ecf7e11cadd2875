import { fork } from "node:child_process";
import { setImmediate } from "node:timers/promises";

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The microseconds of CPU that `work` takes, on all threads, so that garbage collection counts. */
export async function cpuTime(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return user + system;
}

/** Finalizers run in later tasks, and what they let go of needs another collection. */
export async function collectGarbage() {
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc();
    await setImmediate();
  }
}

/** Starts a script in a process of its own. `next(message)` sends the message, if any, and awaits the script's next one. */
export function startWorker(script, args) {
  const child = fork(script, args, { execArgv: ["--expose-gc"] });
  return {
    next: (message) =>
      new Promise((resolve, reject) => {
        const fail = (code) => reject(new Error(`The process for "${args.join(" ")}" ended with code ${code}.`));
        child.once("close", fail).once("message", (reply) => {
          child.off("close", fail);
          resolve(reply);
        });
        if (message !== undefined) child.send(message);
      }),
    stop: () => child.kill(),
  };
}

/** Runs a script that sends one message, and gives that message. */
export async function runWorker(script, args) {
  const worker = startWorker(script, args);
  return worker.next().finally(worker.stop);
}

/** A worker's result goes to its parent, or to the terminal when it was started by hand. */
export function report(result) {
  if (process.send) process.send(result);
  else console.log(result);
}
