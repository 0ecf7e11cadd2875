// A Rollup plugin that renames the core's own fields in dist/, which an app's minifier cannot know to be safe.
import { readFileSync } from "node:fs";
import { transform } from "esbuild";

/** No user, dependency or web API ever sees a member with one of these names. Methods keep theirs, for stack traces. */
const FIELDS = `
  after alone aloneBecause atomic awaits batches because blocked boundary callers claims defaults dependents depth
  folder group hasRun hold impliedType isBatch isDone isJson kind ledger maxPeers maxUnits measuredWith needs nest
  nextLink outer partHeaders partMethod parts pinned problem rank rawBody reading redirects reference reporter rest
  slots started state target tick trusted units waiting
`.match(/\w+/g);

const PUBLIC_TYPES = ["types", "events", "errors", "dialects/dialect"];
/** The add-ons use the public API alone, and their own objects may hold a server's names. */
const ADD_ON = /^(cache|hypermedia|lazy)\//;

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const options = {
  mangleProps: new RegExp(`^(${FIELDS.join("|")})$`),
  mangleCache: Object.fromEntries(FIELDS.map((field, index) => [field, LETTERS[index]])),
  mangleQuoted: true,
  sourcemap: true,
};

export const shortenFields = {
  name: "shorten-fields",
  buildStart() {
    const types = PUBLIC_TYPES.map((name) => readFileSync(`src/${name}.ts`, "utf8")).join("");
    const exposed = FIELDS.find((field) => new RegExp(`\\b${field}\\??[:(]`).test(types.replace(/\/\*[^]*?\*\//g, "")));
    if (exposed) this.error(`"${exposed}" is a public member, so take it out of FIELDS.`);
  },
  renderChunk: (code, { fileName }) => (ADD_ON.test(fileName) ? null : transform(code, options)),
};
