import type { BatchFetch, Fetch, SettleEvent } from "onetrip";
import { absolute, through } from "./client.js";
import { together } from "./together.js";

/**
 * Runs `load`, and ends in the same tick as the loads whose last answers arrived with its own. Chromium finishes
 * reading each body at a time of its own, and showing them one by one would split the reads of their children.
 */
export async function inStep<T>(api: BatchFetch, load: (api: BatchFetch) => Promise<T>): Promise<T> {
  let neighbours: Promise<void> | undefined;
  let ended = false;
  const holds: (() => void)[] = [];

  function hold(): void {
    if (!ended) neighbours = together(new Promise<void>((resolve) => holds.push(resolve)));
  }

  function release(): void {
    for (const resolve of holds.splice(0)) resolve();
  }

  const fetch: Fetch = async (input, init) => {
    // Nobody is kept waiting for another round trip.
    release();
    const url = absolute(api, input);
    // A cache reads the body before it resolves, so the event is the better sign of arrival. A cache hit has none.
    const onSettle = ({ call, answer }: SettleEvent): void => void (answer && call.url === url && hold());
    api.events.on("settle", onSettle);
    const response = await api(input, init).finally(() => api.events.off("settle", onSettle));
    if (holds.length === 0) hold();
    return response;
  };

  try {
    return await load(through(api, fetch));
  } finally {
    ended = true;
    release();
    await neighbours;
  }
}
