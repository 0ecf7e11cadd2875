// As a module of the page, this runs a scenario there or in a worker. As that worker's script, it does as it is told.
import * as scenarios from "./scenarios.js";

export const page = (name, argument) => scenarios[name](argument);

export const worker = (name, argument) =>
  new Promise((resolve, reject) => {
    const thread = (globalThis.thread = new Worker(import.meta.url, { type: "module" }));
    thread.onmessage = ({ data }) => ("error" in data ? reject(new Error(data.error)) : resolve(data.result));
    thread.onerror = (event) => reject(new Error(event.message ?? "The worker did not load."));
    thread.postMessage([name, argument]);
  });

if (typeof document === "undefined") {
  self.onmessage = ({ data }) =>
    page(...data).then(
      (result) => postMessage({ result }),
      (error) => postMessage({ error: String(error?.stack ?? error) }),
    );
}
