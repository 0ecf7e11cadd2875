import { withCache } from "onetrip/cache";
import { Suspense } from "react";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { useResetErrors, useSuspenseResource } from "../../demo/web/hooks/index.js";
import { Boundary, render, until } from "./support/render.js";
import { json, openShop } from "./support/shop.js";

function Name({ id, schema, spy }) {
  const resource = useSuspenseResource(`/api/authors/${id}`, { schema });
  spy?.(resource);
  return `[${resource.data.name}]`;
}

function Guarded({ children, fallback = "…" }) {
  return (
    <Boundary
      fallback={(error) => `failed: ${error.status ?? (Object.keys(error.fields ?? {}).join() || error.message)}`}
    >
      <Suspense fallback={fallback}>{children}</Suspense>
    </Boundary>
  );
}

const names = (...ids) => (
  <Guarded>
    {ids.map((id, index) => (
      <Name key={index} id={id} />
    ))}
  </Guarded>
);

test("siblings under one boundary show its fallback, and share one batch", async () => {
  const { api, sent } = await openShop();
  const view = render(api, names(1, 2, 3, 1));
  expect(view.text()).toBe("…");
  await view.shows("[Jane Austen][Mary Shelley][Jules Verne][Jane Austen]");
  expect(sent).toEqual([["GET /api/authors/1", "GET /api/authors/2", "GET /api/authors/3"]]);
});

test("separate boundaries share one batch, and a failure reaches only its own", async () => {
  const { api, server } = await openShop();
  const view = render(
    api,
    [1, 999].map((id) => (
      <Guarded key={id}>
        <Name id={id} />
      </Guarded>
    )),
  );
  await view.shows("[Jane Austen]failed: 404");
  await api.flush();
  expect(server.stats.requests).toBe(1);
});

test("a late answer for an old URL is never shown", async () => {
  const { api, holdNext } = await openShop();
  const late = holdNext();
  const view = render(api, names(1));
  await late.arrived;
  view.update(names(2));
  await view.shows("[Mary Shelley]");
  late.release();
  await api.flush();
  expect(view.text()).toBe("[Mary Shelley]");
});

test.each([
  ["no", undefined],
  ["an async", z.object({ name: z.string().refine(async () => true) })],
])("with %s schema, a dropped URL loads again without the fallback", async (_, schema) => {
  const cached = withCache((await openShop()).api);
  const spy = vi.fn();
  const shown = vi.fn();
  const view = render(
    cached,
    <Guarded fallback={<i ref={(node) => void (node && shown())} />}>
      <Name id={6} schema={schema} spy={spy} />
    </Guarded>,
  );
  await view.shows("[Mark Twain]");
  shown.mockClear();
  await cached("/api/authors/6", json("PATCH", { name: "Samuel Clemens" }));
  await view.shows("[Samuel Clemens]");
  expect(shown).not.toHaveBeenCalled();
  expect(spy).toHaveBeenCalledWith(expect.objectContaining({ loading: true }));
});

test("a refetch that fails is returned and not thrown", async () => {
  const { api, server } = await openShop();
  const spy = vi.fn();
  const view = render(
    api,
    <Guarded>
      <Name id={1} spy={spy} />
    </Guarded>,
  );
  await view.shows("[Jane Austen]");
  await server.close();
  spy.mock.lastCall[0].refetch();
  await until(() => expect(spy.mock.lastCall[0].error).toBeInstanceOf(Error));
  expect(view.text()).toBe("[Jane Austen]");
});

test("unmounting aborts a refetch, and the next mount reads afresh", async () => {
  const { api, signals, holdNext, directly } = await openShop();
  const spy = vi.fn();
  const view = render(
    api,
    <Guarded>
      <Name id={6} spy={spy} />
    </Guarded>,
  );
  await view.shows("[Mark Twain]");
  const reply = holdNext();
  spy.mock.lastCall[0].refetch();
  await reply.arrived;
  view.update(null);
  await until(() => expect(signals[1].aborted).toBe(true));
  reply.release();
  await directly("/api/authors/6", json("PATCH", { name: "Samuel Clemens" }));
  view.update(names(6));
  await view.shows("[Samuel Clemens]");
});

test("each component applies its own schema to a shared answer, even one written inline", async () => {
  const { api, sent } = await openShop();
  const Loud = () =>
    useSuspenseResource("/api/authors/1", { schema: z.object({ name: z.string().toUpperCase() }) }).data.name;
  await render(
    api,
    <Guarded>
      <Loud />
      <Name id={1} />
    </Guarded>,
  ).shows("JANE AUSTEN[Jane Austen]");
  expect(sent).toEqual([["GET /api/authors/1"]]);
});

test("a mismatch is thrown with its fields", async () => {
  const view = render(
    (await openShop()).api,
    <Guarded>
      <Name id={1} schema={z.object({ born: z.string() })} />
    </Guarded>,
  );
  await view.shows("failed: born");
});

test("an async schema written inline ends in its data or an error, and not in an endless loop", async () => {
  const Inline = () => (
    <Name id={1} schema={z.any().refine(() => new Promise((resolve) => setTimeout(resolve, 40, true)))} />
  );
  const view = render(
    (await openShop()).api,
    <Guarded>
      <Inline />
    </Guarded>,
  );
  await until(() => expect(view.text()).toMatch(/Jane Austen|Define it outside the component/));
});

test("it expands links", async () => {
  const Author = () => useSuspenseResource("/api/books/2", { expand: ["author"] }).data.author.name;
  await render(
    (await openShop()).api,
    <Guarded>
      <Author />
    </Guarded>,
  ).shows("Mary Shelley");
});

test("after useResetErrors, a failed read starts over and a mounted one does not", async () => {
  const { api, sent, directly } = await openShop();
  let reset;
  function Page({ attempt }) {
    reset = useResetErrors();
    return (
      <>
        {names(1)}
        <Guarded key={attempt}>
          <Name id={11} />
        </Guarded>
      </>
    );
  }
  const view = render(api, <Page attempt={1} />);
  await view.shows("[Jane Austen]failed: 404");
  await directly("/api/authors", json("POST", { name: "Homer" }));
  reset();
  view.update(<Page attempt={2} />);
  await view.shows("[Jane Austen][Homer]");
  expect(sent.slice(1)).toEqual([["GET /api/authors/11"]]);
});

test.each([
  ["starts over after useResetErrors", true, "[Homer]"],
  ["throws its failure again without useResetErrors", false, "failed: 404"],
])("a failed read that a write has set loading %s", async (_, resets, shown) => {
  const cached = withCache((await openShop()).api);
  let reset;
  function Page({ attempt }) {
    reset = useResetErrors();
    return (
      <Guarded key={attempt}>
        <Name id={11} />
      </Guarded>
    );
  }
  const view = render(cached, <Page attempt={1} />);
  await view.shows("failed: 404");
  await cached("/api/authors", json("POST", { name: "Homer" }));
  if (resets) reset();
  view.update(<Page attempt={2} />);
  await view.shows(shown);
});

test("an answer that no component mounted is forgotten in time", async () => {
  const { api, sent } = await openShop();
  const timers = vi.spyOn(globalThis, "setTimeout");
  onTestFinished(() => timers.mockRestore());
  const view = render(api, names(1));
  view.update(null);
  const expiry = () => timers.mock.calls.find(([, delay]) => delay === 30_000)?.[0];
  await until(() => expect(expiry()).toBeDefined());
  expiry()();
  view.update(names(1));
  await view.shows("[Jane Austen]");
  expect(sent).toHaveLength(2);
});
