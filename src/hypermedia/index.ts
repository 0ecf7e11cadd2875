export { documentLoader, type RemoteDocument } from "./document-loader.js";
export { HypermediaError } from "./error.js";
export { expand, type ExpandOptions } from "./expand.js";
export type { ReadOptions } from "./load.js";
export { paginate } from "./paginate.js";
