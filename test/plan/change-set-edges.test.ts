import { expect, test } from "vitest";
import { FORMATS, outcomes, range, write } from "../support/calls.js";
import { setup } from "../support/service.js";

test.each([
  ["aborted", { signal: AbortSignal.abort() }, "AbortError"],
  ["invalid", { id: "not an id" }, "invalid"],
])("a change set whose first member is %s at the call sends nothing", async (_, init, outcome) => {
  const { api, service } = await setup();
  const tx = api.changeSet();
  expect(await outcomes([tx("a", write(init)), tx("b", write())])).toEqual([outcome, 424]);
  expect(service.exchanges).toEqual([]);
});

test.each(FORMATS)("in %s, a change set is too large by its real size, not by an estimate", async (format) => {
  const send = async (maxBytes?: number) => {
    const { api, service } = await setup({ format, maxBytes });
    const tx = api.changeSet();
    const results = new Set(await outcomes(range(50).map((n) => tx(`item${n}`, write()))));
    return { results: [...results], bytes: service.batches[0]?.body.length };
  };
  const { bytes = 0 } = await send();
  // Boundaries differ in length by a few characters.
  expect((await send(Math.ceil(bytes * 1.05))).results).toEqual([201]);
  expect(await send(Math.floor(bytes * 0.95))).toEqual({ results: ["too-large"], bytes: undefined });
});

test("a change set that only waits for a circular one gets 424", async () => {
  const { api } = await setup();
  const [bystander, circular] = [api.changeSet(), api.changeSet()];
  const early = bystander("a", write());
  const opening = circular("b", write());
  const between = api("c", { dependsOn: [opening] });
  const closing = circular("d", write({ dependsOn: [between] }));
  expect(await outcomes([early, opening, closing, bystander("e", write({ dependsOn: [between] }))])).toEqual([
    424,
    "invalid",
    "invalid",
    424,
  ]);
});
