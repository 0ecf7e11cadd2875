import { expect, test } from "vitest";
import { errorOf, FORMATS, outcomes, range, write } from "../support/calls.js";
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

test.each(["a member", "a call that the set needs"])(
  "a change set that waits for itself through a wrapped promise in %s ends at the timeout",
  async (where) => {
    const { api, service } = await setup({ timeout: 50 });
    const tx = api.changeSet();
    const first = tx("a", write());
    const stuck = (where === "a member" ? tx : api)("b", write({ dependsOn: [first.then((response) => response)] }));
    const last = tx("c", write({ dependsOn: [stuck] }));
    expect(await outcomes([first, stuck, last])).toEqual([424, "invalid", 424]);
    expect((await errorOf(stuck)).message).toMatch(/dependsOn did not settle in time.*change set/);
    expect(service.trips).toEqual([]);
  },
);
