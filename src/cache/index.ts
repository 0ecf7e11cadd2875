export type { CachedFetch, CacheOptions } from "./types.js";
export { withCache } from "./with-cache.js";
