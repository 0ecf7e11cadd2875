import { BatchError, type BatchInit } from "onetrip";
import { describe, expect, test } from "vitest";
import { answers, errorOf, outcomes, write } from "../support/calls.js";
import { type Handler, type Script, setup } from "../support/service.js";

describe("a wrong call rejects alone, with a message that names the call and the mistake", () => {
  test.each<[string, unknown, RegExp]>([
    ["a GET with a body", { body: "x" }, /GET cannot have a body/],
    ["a HEAD with a body", { method: "HEAD", body: "x" }, /HEAD cannot have a body/],
    ["a method with a space", { method: "GET /all" }, /method/],
    ["a forbidden method", { method: "TRACE" }, /method/],
    ["a header name with a colon", { headers: { "authorization: secret": "1" } }, /header name/],
    ["a line break in a header", { headers: { "x-note": "secret\r\nDELETE all" } }, /"x-note"/],
    ["a header beyond Latin-1", { headers: { "x-note": "secret ☕" } }, /"x-note"/],
    ["headers as a string", { headers: "secret" }, /headers must be/],
    ["half a header", { headers: [["x-note"]] }, /a name and a value/],
    ["a stream without duplex", { method: "POST", body: new ReadableStream() }, /duplex/],
    ["an unknown mode of redirect", { redirect: "sometimes" }, /redirect|sometimes/],
    ["a controller as signal", { signal: new AbortController() }, /AbortSignal/],
    ["an empty id", { id: "" }, /id must be 1 to 64/],
    ["an id of 65 characters", { id: "x".repeat(65) }, /id must be 1 to 64/],
    ["an id with a line break", { id: "a\n" }, /id must be 1 to 64/],
    ["a number as id", { id: 1 }, /id must be 1 to 64/],
    ["an id that its tick already has", { id: "taken" }, /"taken"/],
    ["a string as dependsOn", { dependsOn: "taken" }, /dependsOn must be an array/],
    ["undefined in dependsOn", { dependsOn: [undefined] }, /ids and promises/],
    ["a string as batch", { batch: "no" }, /true or false/],
  ])("%s", async (_, init, mistake) => {
    const { api, service } = await setup();
    const [before, wrong, after] = [api("a", { id: "taken" }), api("wrong?key=secret", init as BatchInit), api("b")];
    const { code, mayHaveRun, message } = await errorOf(wrong);
    expect([code, mayHaveRun]).toEqual(["invalid", false]);
    expect(message).toMatch(mistake);
    expect(message).toContain("/svc/wrong");
    expect(message).not.toContain("secret");
    expect([await answers([before, after]), service.trips]).toEqual([["a", "b"], ["[a b]"]]);
  });

  test.each([
    ["http://[secret", /cannot be parsed/],
    ["http://ann:secret@localhost/svc/a", /password/],
  ])("the URL %s", async (url, mistake) => {
    const { message } = await errorOf((await setup()).api(url));
    expect(message).toMatch(mistake);
    expect(message).not.toContain("secret");
  });

  test("a Request whose body has been used", async () => {
    const { api, service } = await setup();
    const request = new Request(`${service.root}a`, write());
    await request.text();
    expect((await errorOf(api(request))).message).toMatch(/has been used/);
  });

  test("a shouldBatch that throws", async () => {
    const cause = new Error("no idea");
    const shouldBatch = ({ pathname }: URL) => {
      if (pathname === "/svc/wrong") throw cause;
      return true;
    };
    const { api } = await setup({ shouldBatch });
    const [wrong, other] = [api("wrong"), api("a")];
    expect([(await errorOf(wrong)).cause, await outcomes([other])]).toEqual([cause, [200]]);
  });

  test("a createResponse that throws", async () => {
    const { api } = await setup({
      createResponse: ({ status }) => new Response(null, { status: status === 201 ? 0 : status }),
    });
    const [wrong, other] = [api("wrong", write()), api("a")];
    expect(await errorOf(wrong)).toMatchObject({
      mayHaveRun: true,
      message: expect.stringContaining("createResponse"),
    });
    expect(await outcomes([other])).toEqual([200]);
  });
});

test("an id may have 64 characters, of every kind that is allowed", async () => {
  const { api } = await setup({ format: "json" });
  const id = "Az09-._~".repeat(8);
  expect(await outcomes([api("a", write({ id })), api("b", { dependsOn: [id] })])).toEqual([201, 200]);
});

describe("a BatchError", () => {
  const hangUp: Handler = (_, response) => (response.destroy(), "taken");

  test.each<[string, Script["always"], string, boolean, RegExp]>([
    ["a lost connection", hangUp, "no-reply", true, /connection.*may have run/],
    ["an outer 500", { status: 500 }, "no-reply", true, /500.*may have run/],
    ["an outer 400", { status: 400 }, "refused", false, /400.*error\.response/],
    ["an outer 404", { status: 404 }, "refused", false, /404.*endpoint/],
    ["a page under 200", { status: 200, body: "<html>" }, "refused", true, /no batch reply/],
  ])(
    "after %s, it says whether the write may have run and what to do, and holds no secret",
    async (_, always, code, mayHaveRun, advice) => {
      const { api } = await setup({ endpoint: "$batch?sig=secret", headers: { authorization: "secret" } }, { always });
      const error = await errorOf(api("Orders?key=secret", write({ batch: true })));
      expect(error).toBeInstanceOf(TypeError);
      expect(error).toMatchObject({ name: "BatchError", code, mayHaveRun, message: expect.stringMatching(advice) });
      expect(error.message).toMatch(/^POST \/svc\/Orders /);
      expect(error.message + JSON.stringify(error)).not.toContain("secret");
      expect(error.response?.status).toBe(typeof always === "object" ? always.status : undefined);
    },
  );

  test("users can make one, for their own tests", () => {
    expect(new BatchError("refused", "No.")).toMatchObject({ code: "refused", message: "No.", mayHaveRun: false });
  });
});
