import { Collector, type Group } from "./collect/collector.js";
import { resolveOptions } from "./options.js";
import { Scheduler } from "./scheduler.js";
import { passIfOwn } from "./send/transport.js";
import type { BatchFetch, BatchOptions, Fetch } from "./types.js";

/**
 * Returns a `fetch` that sends the calls of one tick as one `$batch` request, and gives each caller its own Response.
 *
 * @throws {TypeError} if an option is wrong.
 * @example
 * const api = createBatchFetch({ endpoint: "https://example.com/odata/$batch" });
 * const [book, author] = await Promise.all([api("/odata/Books(1)"), api("/odata/Authors(2)")]);
 */
export function createBatchFetch(given: BatchOptions): BatchFetch {
  const options = resolveOptions(given);
  const scheduler = new Scheduler(options);
  const collector = new Collector(options, scheduler);

  const fetchFor =
    (group?: Group): Fetch =>
    (input, init) =>
      passIfOwn(input, init) ?? collector.add(input, init, group);

  return Object.assign(fetchFor(), {
    changeSet: () => fetchFor({ kind: "changeSet" }),
    nested: () => fetchFor({ kind: "nested" }),
    flush: () => {
      const settled = scheduler.ledger.settled();
      collector.close();
      return settled;
    },
    options,
    events: scheduler.reporter.events,
  });
}
