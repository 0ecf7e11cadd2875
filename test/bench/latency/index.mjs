import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import { median } from "../measure.mjs";
import { barChart } from "../report/chart.mjs";
import { atMost, targetTable } from "../report/tables.mjs";
import { openBrowser } from "./browser.mjs";
import { cases } from "./cases.mjs";
import { createCertificate, createNetwork } from "./network.mjs";
import { edge, origin, withPages } from "./servers.mjs";

const ROUND_TRIP_MS = 50;
const EDGE_ROUND_TRIP_MS = 10;
const WARM_UP_ROUNDS = 2;
/** The proxy's timers count whole milliseconds, so a smaller difference is no delay that it can show. */
const RESOLUTION_MS = 1;

const PROTOCOLS = { "http/1.1": "HTTP/1.1", h2: "HTTP/2" };
const COLUMNS = ["fetch", "onetrip"].flatMap((client) =>
  Object.entries(PROTOCOLS).map(([protocol, name]) => ({ client, protocol, label: `${client}, ${name}` })),
);

/** The origins that the browser sees, by site and protocol. Through the edge, the service is as far away as without. */
async function startSites(network, { key, cert }) {
  async function site(api, roundTrip) {
    const options = { key, cert, noDelay: true, keepAliveTimeout: 0 };
    const start = async (server) => `https://127.0.0.1:${await network.listenFarAway(server, roundTrip)}`;
    return {
      "http/1.1": await start(https.createServer(options, withPages(api))),
      h2: await start(http2.createSecureServer(options, withPages(api))),
    };
  }
  const behindEdge = http.createServer({ keepAliveTimeout: 600_000 }, origin);
  const port = await network.listenFarAway(behindEdge, ROUND_TRIP_MS - EDGE_ROUND_TRIP_MS);
  return {
    origin: await site(origin, ROUND_TRIP_MS),
    edge: await site(edge(`http://127.0.0.1:${port}`), EDGE_ROUND_TRIP_MS),
  };
}

/** For each case, the median milliseconds of each column. The first rounds open the connections and fill the edge. */
async function timeAll(browser, sites, rounds) {
  const samples = Object.fromEntries(Object.keys(cases).map((name) => [name, COLUMNS.map(() => [])]));
  for (let round = 0; round < WARM_UP_ROUNDS + rounds; round++) {
    for (const [name, { site = "origin" }] of Object.entries(cases)) {
      for (const index of COLUMNS.keys()) {
        const column = (index + round) % COLUMNS.length;
        const { client, protocol } = COLUMNS[column];
        const milliseconds = await browser.perform({ name, client, protocol, origin: sites[site][protocol] });
        if (round >= WARM_UP_ROUNDS) samples[name][column].push(milliseconds);
      }
    }
  }
  return Object.fromEntries(Object.entries(samples).map(([name, columns]) => [name, columns.map(median)]));
}

function targets(time) {
  return Object.entries(PROTOCOLS).flatMap(([protocol, name]) => {
    const at = (client) => COLUMNS.findIndex((column) => column.client === client && column.protocol === protocol);
    const trips = time.hundred[at("onetrip")] / ROUND_TRIP_MS;
    const added = time.one[at("onetrip")] - time.one[at("fetch")];
    return [
      atMost(`100 reads on ${name}, against one round trip`, trips, 1.3, "×", 2),
      atMost(`Delay added to a lone read on ${name}`, added, RESOLUTION_MS, " ms", 1),
    ];
  });
}

function present(time) {
  const rows = Object.entries(cases).map(([name, { label }]) => [label, ...time[name].map((ms) => ms.toFixed(0))]);
  const groups = ["hundred", "chainJson", "slow", "cdn"].map((name) => ({
    heading: cases[name].label,
    bars: COLUMNS.map(({ label, client }, column) => ({
      label,
      value: time[name][column],
      ours: client === "onetrip",
    })),
  }));
  const title = `Milliseconds to the last answer, with a round trip of ${ROUND_TRIP_MS} ms (less is better)`;
  return {
    tables: [[["Milliseconds", ...COLUMNS.map(({ label }) => label)], ...rows], targetTable(targets(time))],
    chart: barChart({ title, groups }),
  };
}

/** Time to the last answer in Chromium. */
export async function latency({ rounds = 21 }) {
  const certificate = await createCertificate();
  const network = createNetwork();
  let browser;
  try {
    const sites = await startSites(network, certificate);
    browser = await openBrowser(network, certificate.hash);
    const method = `Medians of ${rounds} rounds in Chromium ${await browser.version}`;
    return { method, ...present(await timeAll(browser, sites, rounds)) };
  } finally {
    await browser?.close();
    network.close();
  }
}
