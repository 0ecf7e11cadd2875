import fc from "fast-check";
import { apiPlatform, dataverse, google, graph, odata, odataV2, sharepoint } from "onetrip";
import { expect, test } from "vitest";
import { serve } from "../support/app.js";
import { outcomes, post } from "../support/calls.js";
import type { Part } from "../support/requests.js";
import { inMemory, type Options, toResponse } from "../support/service.js";

/** What each service promises about the parts of one batch. */
const SERVICES: [string, "dependsOn" | "order" | "nothing", Options][] = [
  ["odata json", "dependsOn", { dialect: odata, format: "json" }],
  ["graph", "dependsOn", { dialect: graph }],
  ["odata multipart", "order", { dialect: odata }],
  ["odataV2", "order", { dialect: odataV2 }],
  ["dataverse", "order", { dialect: dataverse }],
  ["sharepoint", "order", { dialect: sharepoint }],
  ["apiPlatform", "order", { dialect: apiPlatform }],
  ["google", "nothing", { dialect: google, endpoint: "http://localhost/batch/svc" }],
];

const drafts = fc.array(
  fc.record({
    isWrite: fc.boolean(),
    fails: fc.nat(5).map((roll) => roll === 5),
    user: fc.constantFrom("ann", "ann", "ann", "bob"),
    size: fc.nat(900),
    needs: fc.array(fc.nat(), { maxLength: 3 }),
  }),
  { minLength: 1, maxLength: 14, size: "max" },
);
const limits = fc.record({
  maxRequests: fc.integer({ min: 1, max: 12 }),
  maxBytes: fc.integer({ min: 600, max: 8000 }),
  minRequests: fc.integer({ min: 1, max: 3 }),
  concurrency: fc.integer({ min: 1, max: 4 }),
});

const indexOf = ({ path }: Part): number => parseInt(path);

/** Graph takes one prerequisite a request, and a batch that is one chain or whose dependents all name one request. */
function hasGraphShape(parts: Part[]): boolean {
  const named = parts.flatMap(({ dependsOn = [] }) => dependsOn);
  const isChain = parts.every(({ dependsOn }, at) => dependsOn?.[0] === parts[at - 1]?.id);
  return parts.every(({ dependsOn = [] }) => dependsOn.length <= 1) && (isChain || new Set(named).size <= 1);
}

test.each(SERVICES)(
  "on %s, any graph under any limits keeps the limits and dependsOn",
  async (name, promise, options) => {
    const property = fc.asyncProperty(drafts, limits, async (drafts, limits) => {
      const specs = drafts.map((draft, at) => ({ ...draft, needs: at ? draft.needs.map((need) => need % at) : [] }));
      const answered = new Set<number>();
      const faults: string[] = [];

      const { api, log } = inMemory({ ...options, ...limits, retry: 0 }, async (exchange, log) => {
        const parts = exchange.format ? exchange.parts : [exchange];
        parts.forEach((part, at) => {
          const spec = specs[indexOf(part)]!;
          if (exchange.headers.authorization !== spec.user) faults.push(`${part.path} went as another user`);
          for (const need of spec.needs.filter((index) => !answered.has(index))) {
            const earlier = parts.slice(0, at).find((other) => indexOf(other) === need);
            const isSafe = promise === "dependsOn" ? part.dependsOn?.includes(earlier?.id ?? "") : !spec.isWrite;
            if (!earlier || !isSafe || promise === "nothing") faults.push(`${part.path} could run before ${need}`);
          }
        });
        const reply = await serve(exchange, () => undefined, log.ran);
        await new Promise(setImmediate);
        for (const part of parts) answered.add(indexOf(part));
        return toResponse(reply);
      });

      const calls = specs.map(({ isWrite, fails, user, size, needs }, at) => {
        const init = { id: `c${at}`, dependsOn: needs.map((need) => `c${need}`), headers: { authorization: user } };
        return api(`/svc/${at}${fails ? "/status/404" : ""}`, isWrite ? post({ name: "x".repeat(size) }, init) : init);
      });
      const expected: number[] = [];
      for (const { isWrite, fails, needs } of specs) {
        expected.push(needs.some((need) => expected[need]! >= 400) ? 424 : fails ? 404 : isWrite ? 201 : 200);
      }

      expect(await outcomes(calls)).toEqual(expected);
      expect(faults).toEqual([]);
      const written = log.ran.filter(({ method }) => method === "POST").map(indexOf);
      const toWrite = specs.flatMap(({ isWrite }, at) => (isWrite && expected[at] !== 424 ? at : []));
      expect(written.sort((one, other) => one - other)).toEqual(toWrite);
      for (const { parts, body } of log.batches) {
        expect(parts.length).toBeLessThanOrEqual(limits.maxRequests);
        expect(body.length).toBeLessThanOrEqual(limits.maxBytes);
        expect(name !== "graph" || hasGraphShape(parts)).toBe(true);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  },
);
