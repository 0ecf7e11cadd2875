import { inspect } from "node:util";
import type { CreateResponse } from "onetrip";
import { lazyResponse } from "onetrip/lazy";
import { describe, expect, test } from "vitest";
import { first } from "../support/app.js";
import { answers, bytesOf } from "../support/calls.js";
import { ALL_BYTES, json, type Reply } from "../support/replies.js";
import { utf8 } from "../support/requests.js";
import { setup } from "../support/service.js";

const BOOK = json(200, { title: "Émile" }, { etag: '"1"' });
const READERS = ["text", "json", "arrayBuffer", "blob"] as const;

describe.each<[string, CreateResponse | undefined]>([
  ["a native Response", undefined],
  ["a lazy Response", lazyResponse],
])("%s", (_, createResponse) => {
  async function get(reply: Reply = BOOK): Promise<Response> {
    const { api } = await setup({ createResponse }, { app: () => reply });
    return api("a", { batch: true });
  }

  test("it is a Response, with the members of one", async () => {
    const response = await get();
    expect(response).toBeInstanceOf(Response);
    expect(Object.prototype.toString.call(response)).toBe("[object Response]");
    expect(response).toMatchObject({ status: 200, statusText: "OK", ok: true, redirected: false, bodyUsed: false });
    expect([response.type, new URL(response.url).pathname]).toEqual(["default", "/svc/a"]);
    expect(response.headers).toBe(response.headers);
    expect(Object.fromEntries(response.headers)).toEqual(BOOK.headers);
    expect(inspect(response)).toContain("200");
  });

  test.each([299, 300, 404])("ok follows the status %i", async (status) => {
    expect((await get({ status, statusText: "X" })).ok).toBe(status < 300);
  });

  test("text and json decode UTF-8 and drop a BOM, and arrayBuffer keeps it", async () => {
    const body = utf8('\ufeff"é"');
    const response = await get({ status: 200, body });
    expect([await response.clone().text(), await response.clone().json(), await bytesOf(response)]).toEqual([
      '"é"',
      "é",
      body,
    ]);
  });

  test("its stream, its Blob and its buffer hold its own bytes and no more", async () => {
    const response = await get({ status: 200, headers: { "content-type": "image/png" }, body: ALL_BYTES });
    const blob = await response.clone().blob();
    const copies = [new Response(response.clone().body), new Response(blob), response];
    expect([blob.type, await Promise.all(copies.map(bytesOf))]).toEqual(["image/png", Array(3).fill(ALL_BYTES)]);
  });

  test("formData reads a form", async () => {
    const response = await get({
      status: 200,
      headers: { "content-type": "application/x-www-form-urlencoded" },
      body: "a=1",
    });
    expect([...(await response.formData())]).toEqual([["a", "1"]]);
  });

  test("json rejects what is no JSON", async () => {
    await expect((await get({ status: 200, body: "<" })).json()).rejects.toThrow(SyntaxError);
  });

  test.each(READERS)("after %s its body is used, and can be neither read nor cloned", async (reader) => {
    const response = await get();
    const reading = response[reader]();
    expect(response.bodyUsed).toBe(true);
    await reading;
    for (const again of READERS) await expect(response[again]()).rejects.toThrow(TypeError);
    expect(() => response.clone()).toThrow(TypeError);
    expect([response.bodyUsed, response.body?.locked]).toEqual([true, true]);
  });

  test("looking at its stream does not use it, and locking it bars other readers", async () => {
    const response = await get();
    expect([response.body === response.body, response.bodyUsed]).toEqual([true, false]);
    const copy = response.clone();
    response.body!.getReader();
    await expect(response.text()).rejects.toThrow(TypeError);
    expect(() => response.clone()).toThrow(TypeError);
    expect(await copy.json()).toEqual({ title: "Émile" });
  });

  test("without a body it can be read again and again", async () => {
    const response = await get({ status: 204 });
    expect([await response.text(), await response.text(), response.body, response.bodyUsed]).toEqual([
      "",
      "",
      null,
      false,
    ]);
  });

  test("a clone has the same URL after a redirect, and headers of its own", async () => {
    const { api, service } = await setup(
      { createResponse },
      { app: first("old", { status: 302, headers: { location: "new" } }) },
    );
    const response = await api("old", { batch: true });
    const copy = response.clone();
    expect(copy).toMatchObject({ url: `${service.root}new`, redirected: true });
    expect(copy.headers).not.toBe(response.headers);
  });

  test("identical reads do not share their bytes", async () => {
    const { api } = await setup({ createResponse });
    const calls = [api("a"), api("a"), api("b")];
    new Uint8Array(await (await calls[0]!).arrayBuffer()).fill(0);
    expect(await answers(calls.slice(1))).toEqual(["a", "b"]);
  });
});

test("native code that would find a lazy Response empty throws instead", async () => {
  const { api } = await setup({ createResponse: lazyResponse });
  const response = await api("a", { batch: true });
  await expect((async () => Response.prototype.text.call(response))()).rejects.toThrow(TypeError);
});
