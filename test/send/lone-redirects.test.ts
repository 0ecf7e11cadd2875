import { type BatchInit, google } from "onetrip";
import { describe, expect, test } from "vitest";
import { errorOf, write } from "../support/calls.js";
import { json, throttled } from "../support/replies.js";
import { NO_BACKOFF, setup, startService } from "../support/service.js";

const moved = (status, location) => ({ status, headers: { location } });
const stream = () => ({ method: "POST", body: new Blob(["flow"]).stream(), duplex: "half" }) as BatchInit;

describe("a lone write that is redirected to its result", () => {
  test.each([
    ["429", {}, throttled()],
    ["Google's 403", { dialect: google }, json(403, { error: { errors: [{ reason: "rateLimitExceeded" }] } })],
    ["429 after the client has followed", { headers: { "x-api-key": "k" } }, throttled()],
  ])("runs once when that page answers %s", async (_, options, reply) => {
    const app = ({ method }) => (method === "POST" ? moved(303, "result") : reply);
    const { api, service } = await setup({ ...NO_BACKOFF, ...options }, { app });
    const response = await api(`${service.root}orders`, write());
    expect([response.status, response.redirected]).toEqual([reply.status, true]);
    expect(service.exchanges.filter(({ method }) => method === "POST")).toHaveLength(1);
  });
});

describe("a lone call with a credential that fetch does not know", () => {
  const options = { headers: { "x-api-key": "k", "x-app": "1" }, sharedHeaders: ["x-token"] };

  test("leaves it behind at a redirect to another origin", async () => {
    const abroad = await startService();
    const { api, service } = await setup(options, { app: () => moved(302, `${abroad.root}file`) });
    const response = await api("a", { headers: { "x-token": "t", "x-own": "o" } });
    expect([response.url, response.redirected, await response.json()]).toEqual([
      `${abroad.root}file`,
      true,
      { path: "file" },
    ]);
    expect(service.find("a").headers).toMatchObject({ "x-api-key": "k", "x-token": "t" });
    expect(Object.keys(abroad.find("file").headers).filter((name) => name.startsWith("x-"))).toEqual(["x-own"]);
  });

  test.each<[number, () => BatchInit, string, string]>([
    [307, write, "POST", '{"name":"x"}'],
    [303, write, "GET", ""],
    [303, stream, "GET", ""],
    [303, () => ({ method: "HEAD" }), "HEAD", ""],
  ])("keeps it on its own origin, and follows a %i as fetch does (%#)", async (status, init, method, body) => {
    const { api, service } = await setup(options, { replies: [moved(status, "b")] });
    expect(await api("a", init())).toMatchObject({ ok: true, redirected: true, url: `${service.root}b` });
    expect(service.find("b")).toMatchObject({ method, body, headers: { "x-api-key": "k" } });
  });

  test("cannot send a stream again for a 307", async () => {
    const { api, service } = await setup(options, { replies: [moved(307, "b")] });
    expect((await errorOf(api("a", stream()))).message).toMatch(/did not follow, because its body is a stream/);
    expect(service.trips).toEqual(["a"]);
  });

  test("still obeys init.redirect", async () => {
    const { api } = await setup(options, { always: moved(302, "b") });
    expect((await api("a", { redirect: "manual" })).status).toBe(302);
    await expect(api("a", { redirect: "error" })).rejects.toThrow(TypeError);
  });
});
