import { google } from "onetrip";
import { expect, test } from "vitest";
import { answerTo } from "../support/app.js";
import { answers, range, reads, write } from "../support/calls.js";
import { multipart } from "../support/replies.js";
import { setup } from "../support/service.js";

const options = { dialect: google, endpoint: "/batch/drive/v3", headers: { authorization: "Bearer t" } };

test("root is the origin, parts have paths, and there is no change set and no preference", async () => {
  const { api, service } = await setup(options);
  await Promise.all([api("/drive/v3/files?q=a"), api("drive/v3/files", write())]);
  expect(api.options.root).toBe(`${service.origin}/`);
  expect(service.parts).toMatchObject([
    { target: "/drive/v3/files?q=a" },
    { target: "/drive/v3/files", group: undefined },
  ]);
  expect(service.batches[0]!.headers).not.toHaveProperty("prefer");
});

test("a batch holds 100 calls", async () => {
  const { api, service } = await setup({ ...options, concurrency: 1 });
  await Promise.all(range(102).map((n) => api(`/drive/v3/files/${n}`)));
  expect(service.batches.map(({ parts }) => parts.length)).toEqual([100, 2]);
});

test.each([
  ["an upload", "/upload/drive/v3/files"],
  ["an upload by its parameter", "/drive/v3/files?uploadType=media"],
  ["a download", "/drive/v3/files/1?fields=id&alt=media"],
  ["an export", "/drive/v3/files/1/export?mimeType=text/csv"],
  ["another API", "/gmail/v1/users/me"],
  ["another version", "/drive/v30/files"],
  ["a URL over 8,000 characters", `/drive/v3/files?q=${"x".repeat(8000)}`],
])("%s goes alone, with the client's token", async (_, target) => {
  const { api, service } = await setup(options);
  await api(target, { batch: true });
  expect(service.exchanges).toMatchObject([{ method: "GET", target, headers: { authorization: "Bearer t" } }]);
});

test("an empty response- is no id", async () => {
  const { api } = await setup(options, {
    always: ({ parts }) => multipart(parts.map((part) => answerTo({ ...part, id: "response-" }))),
  });
  expect(await answers(reads(api, "drive/v3/a", "drive/v3/b"))).toEqual(["drive/v3/a", "drive/v3/b"]);
});
