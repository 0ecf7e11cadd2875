// Runs in a frame from the server under test, so that no call is cross-origin. It times the case that it is sent.
import { createBatchFetch } from "/onetrip.js";
import { cases } from "./cases.mjs";

const clients = {
  multipart: createBatchFetch({ endpoint: "/odata/$batch" }),
  json: createBatchFetch({ endpoint: "/odata/$batch", format: "json" }),
};

async function time({ name, client, protocol }) {
  const [{ nextHopProtocol }] = performance.getEntriesByType("navigation");
  if (nextHopProtocol !== protocol) throw new Error(`Expected ${protocol}, and got ${nextHopProtocol}.`);

  const { run, batched = run, format = "multipart" } = cases[name];
  const start = performance.now();
  const finish = await (client === "fetch" ? run(fetch) : batched(clients[format]));
  const milliseconds = performance.now() - start;
  await finish?.();
  return { milliseconds };
}

addEventListener("message", async ({ data, ports: [port] }) => {
  port.postMessage(await time(data).catch((error) => ({ error: `${data.name}, ${data.client}: ${error.stack}` })));
});
