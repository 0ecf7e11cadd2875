export { createBatchFetch } from "./client.js";
export { BatchError } from "./errors.js";
export { withCsrfToken } from "./send/csrf.js";

export { apiPlatform } from "./dialects/api-platform.js";
export { azureBlob } from "./dialects/azure-blob.js";
export { azureTable } from "./dialects/azure-table.js";
export { dataverse } from "./dialects/dataverse.js";
export { google } from "./dialects/google.js";
export { graph } from "./dialects/graph.js";
export { odata } from "./dialects/odata.js";
export { odataV2 } from "./dialects/odata-v2.js";
export { sharepoint } from "./dialects/sharepoint.js";

export type { Dialect, DialectCall, Format } from "./dialects/dialect.js";
export type { BatchErrorCode, BatchErrorOptions } from "./errors.js";
export type {
  BatchEvents,
  CallErrorEvent,
  CallInfo,
  MessageInfo,
  RetryEvent,
  SendEvent,
  SentCall,
  SettleEvent,
} from "./events.js";
export type {
  Answer,
  BatchFetch,
  BatchInit,
  BatchOptions,
  CreateResponse,
  DefaultHeaders,
  Fetch,
  RateLimit,
  ResolvedOptions,
  RetryPolicy,
  Transport,
} from "./types.js";
