import { readFileSync } from "node:fs";
import { median, startWorker } from "../measure.mjs";
import { barChart } from "../report/chart.mjs";
import { atMost, targetTable } from "../report/tables.mjs";
import { contenders } from "./contenders.mjs";

const SAMPLE_MS = 200;

/** Only one process works at a time, and each round starts with another, so that a slow spell hits all alike. */
async function sampleAll(names, rounds) {
  const workers = new Map();
  const samples = new Map(names.map((name) => [name, []]));
  try {
    for (const name of names) {
      workers.set(name, startWorker(new URL("worker.mjs", import.meta.url), [name]));
      await workers.get(name).next();
    }
    for (let round = 0; round < rounds; round++) {
      for (const index of names.keys()) {
        const name = names[(index + round) % names.length];
        samples.get(name).push(await workers.get(name).next(SAMPLE_MS));
      }
    }
  } finally {
    for (const worker of workers.values()) worker.stop();
  }
  return samples;
}

function targets(time) {
  const multipartPeers = Object.keys(time).filter((key) => contenders[key].peer && contenders[key].format !== "JSON");
  const [fastest] = multipartPeers.sort((a, b) => time[a] - time[b]);
  return [
    ["onetrip-multipart", "floor", "the floor", 1.35],
    ["onetrip-json", "floor", "the floor", 1.35],
    ["onetrip-multipart", "graph", "the Graph client", 0.8],
    ["onetrip-json", "graph", "the Graph client", 0.8],
    ["lazy-multipart", fastest, `the fastest multipart peer, ${contenders[fastest]?.label}`, 1],
    ["lazy-json", "odata-client-json", "@odata/client in JSON", 2],
  ]
    .filter(([ours, other]) => ours in time && other in time)
    .map(([ours, other, words, limit]) => {
      const { label, format } = contenders[ours];
      return atMost(`${label} in ${format}, against ${words}`, time[ours] / time[other], limit, "×", 2);
    });
}

function versionOf(peer) {
  return JSON.parse(readFileSync(new URL(`../node_modules/${peer}/package.json`, import.meta.url), "utf8")).version;
}

/** CPU per call, for onetrip, its peers and the floor. */
export async function cpu({ rounds = 31, only = Object.keys(contenders) }) {
  const samples = await sampleAll(only, rounds);
  const time = Object.fromEntries(only.map((name) => [name, median(samples.get(name))]));
  const ranked = only.toSorted((a, b) => time[a] - time[b]).map((name) => ({ name, ...contenders[name] }));

  const rows = ranked.map(({ name, label, peer, format = "", gives }) => [
    peer ? `${label} ${versionOf(peer)}` : label,
    format,
    gives,
    time[name].toFixed(1),
    `${Math.min(...samples.get(name)).toFixed(1)} to ${Math.max(...samples.get(name)).toFixed(1)}`,
  ]);
  const bars = ranked.map(({ name, label, format, ours }) => ({
    label: format ? `${label}, ${format}` : label,
    value: time[name],
    ours,
  }));

  return {
    method: `Medians of ${rounds} rounds`,
    tables: [[["Client", "Format", "A caller gets", "µs a call", "Range"], ...rows], targetTable(targets(time))],
    chart: barChart({ title: "CPU per call, in microseconds (less is better)", digits: 1, groups: [{ bars }] }),
  };
}
