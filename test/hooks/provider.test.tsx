import { renderToString } from "react-dom/server";
import { expect, test, vi } from "vitest";
import { BatchProvider, useApi, useBatchEvents, useResource } from "../../demo/web/hooks/index.js";
import { renderHook } from "./support/render.js";
import { json, openShop } from "./support/shop.js";

function Title() {
  return useResource("/api/books/1").loading ? "loading" : "loaded";
}

test("useApi gives the provider's client", async () => {
  const { api } = await openShop();
  expect(renderHook(api, useApi).current).toBe(api);
});

test("a hook without a provider says what to add", () => {
  expect(() => renderToString(<Title />)).toThrow(/<BatchProvider/);
});

test("on a server, useResource renders as loading and sends nothing", async () => {
  const { api, sent } = await openShop();
  expect(
    renderToString(
      <BatchProvider api={api}>
        <Title />
      </BatchProvider>,
    ),
  ).toBe("loading");
  await api.flush();
  expect(sent).toEqual([]);
});

test("useBatchEvents hears each event of its own render once under StrictMode", async () => {
  const { api } = await openShop("api", { retry: 1, minRequests: 1 });
  const heard = [];
  const hook = renderHook(api, () => {
    const book = useResource("/api/books/1?throttle=a&retryAfter=0");
    useBatchEvents({
      send: ({ request }) => heard.push(`send ${request}`),
      retry: ({ status }) => heard.push(`retry ${status}`),
      settle: ({ answer }) => heard.push(`settle ${answer.status}`),
    });
    return book;
  });
  await hook.becomes({ loading: false });
  expect(heard).toEqual(["send 1", "retry 429", "send 2", "settle 200"]);
});

test("useBatchEvents calls the latest listener, and leaves none after unmounting", async () => {
  const { api } = await openShop();
  const before = api.events.eventNames().map((name) => api.events.listenerCount(name));
  const [first, second] = [vi.fn(), vi.fn()];
  const hook = renderHook(api, (error) => useBatchEvents({ error }), first);
  hook.update(second);
  await expect(api.changeSet()("/api/authors", json("POST", {}))).rejects.toThrow();
  expect(first).not.toHaveBeenCalled();
  expect(second).toHaveBeenCalledOnce();
  hook.unmount();
  expect(api.events.eventNames().map((name) => api.events.listenerCount(name))).toEqual(before);
});
