// What the tests do in the browser. Each runs in a page and in a worker, and resolves to plain data.
import { BatchError, createBatchFetch } from "/onetrip.js";

const endpoint = "/service/$batch";
const headers = { "content-type": "application/octet-stream" };
const texts = (calls) => Promise.all(calls.map(async (call) => (await call).text()));
const bytesOf = async (call) => [...new Uint8Array(await (await call).arrayBuffer())];

export async function replaceFetch() {
  globalThis.fetch = createBatchFetch({ endpoint });
  const batched = await texts([fetch("/service/a"), globalThis.fetch("/service/b")]);
  const [lone, outside] = await texts([fetch("/service/c"), fetch("/elsewhere")]);
  return { batched, lone, outside };
}

export async function relativeUrls() {
  const api = createBatchFetch({ endpoint: "../service/$batch" });
  const responses = await Promise.all([api("../service/a"), api("/service/b")]);
  return responses.map((response) => ({ native: response instanceof Response, url: response.url }));
}

export async function cookies() {
  const api = createBatchFetch({ endpoint });
  const ask = (init) => texts([api("/service/cookie?1", init), api("/service/cookie?2", init)]);
  await fetch("/sign-in");
  const [signedIn, omitted] = await Promise.all([ask(), ask({ credentials: "omit" })]);
  const afterParts = await ask();
  await api("/service/cookie", { batch: false });
  return { signedIn, omitted, afterParts, afterLoneCall: await ask() };
}

export async function crossOrigin(origin) {
  await fetch("/sign-in");
  const api = createBatchFetch({ endpoint: origin + endpoint, headers: { authorization: "Bearer token" } });
  const [cookie, deleted] = await Promise.all([
    api(`${origin}/service/cookie`, { credentials: "include" }),
    api(`${origin}/service/a`, { credentials: "include", method: "DELETE", headers: { "if-match": "*" } }),
  ]);
  return { cookie: await cookie.text(), header: deleted.headers.get("x-name") };
}

export function failedPreflight(origin) {
  const api = createBatchFetch({ endpoint: `${origin}${endpoint}?no-cors` });
  const describe = (error) => error instanceof BatchError && error.code;
  return Promise.all(["a", "b"].map((name) => api(`${origin}/service/${name}`, { method: "POST" }).catch(describe)));
}

export function binary({ format, bytes }) {
  const api = createBatchFetch({ endpoint, format });
  const view = Uint8Array.from(bytes);
  const bodies = [view, view.buffer, new Blob([view])];
  return Promise.all(bodies.map((body) => bytesOf(api("/service/echo", { method: "POST", headers, body }))));
}

export async function requestInputs() {
  const api = createBatchFetch({ endpoint });
  const post = (body) => api(new Request("/service/echo", { method: "POST", body }));
  const form = new FormData();
  form.set("file", new File(["é"], "a.txt"));
  const [text, query, upload] = await Promise.all([post("Zoë"), post(new URLSearchParams({ q: "a b" })), post(form)]);
  const file = (await upload.formData()).get("file");
  return [await text.text(), await query.text(), file.name, await file.text()];
}

/** The server goes on only when the first answer has been read, so this ends only if replies are streamed. */
export async function streaming(format) {
  const api = createBatchFetch({ endpoint, format });
  const first = api("/service/echo", { method: "POST", headers, body: Uint8Array.of(1, 2) });
  const held = api("/service/held");
  const early = await bytesOf(first);
  await fetch("/release");
  return [early, (await held).status];
}

export async function abortOne() {
  const api = createBatchFetch({ endpoint });
  const controller = new AbortController();
  const first = api("/service/a");
  const aborted = api("/service/held?1", { signal: controller.signal }).catch((error) => error.name);
  const kept = api("/service/held?2");
  await first;
  controller.abort();
  const reason = await aborted;
  await fetch("/release");
  return [reason, await (await kept).text()];
}

export async function abortAll() {
  const api = createBatchFetch({ endpoint });
  const controller = new AbortController();
  const first = api("/service/a");
  const held = [1, 2].map((n) => api(`/service/held?${n}`, { signal: controller.signal }).catch((error) => error));
  await first;
  controller.abort("No longer wanted.");
  return Promise.all(held);
}

export async function putInCache(lazy) {
  const createResponse = lazy ? (await import("/lazy/index.js")).lazyResponse : undefined;
  const api = createBatchFetch({ endpoint, createResponse });
  const [stored, read] = await Promise.all([api("/service/a"), api("/service/b")]);
  const cache = await caches.open("test");
  const error = await cache.put("/service/a", stored).catch((error) => error.name);
  return { error, cached: await (await cache.match("/service/a"))?.text(), read: await read.text() };
}
