import type { Dialect } from "./dialect.js";

const UPLOAD = /\/(files\/add\w*|attachmentfiles\/add\w*|(start|continue|finish)upload)\(|\/\$value/i;

/** SharePoint's REST API. */
export const sharepoint: Dialect = {
  formats: ["multipart"],
  urlForm: "full",
  maxRequests: 100,
  maxBytes: 1_048_576,
  sharedHeaders: ["x-requestdigest"],
  methods: ["GET", "POST", "PUT", "PATCH", "MERGE", "DELETE"],
  refusedHeaders: ["expect", "from", "max-forwards", "range", "te"],
  canBatch: ({ method, path }) => method === "GET" || !UPLOAD.test(path),
  // A part names its real method, where a lone call may tunnel it through POST.
  rewrite: ({ method, headers }) => {
    const tunnelled = headers.get("x-http-method")?.toUpperCase() ?? "";
    if (method !== "POST" || !/^(PUT|PATCH|MERGE|DELETE)$/.test(tunnelled)) return undefined;
    return { method: tunnelled, headers: new Map([...headers].filter(([name]) => name !== "x-http-method")) };
  },
  runsInOrder: true,
  changeSets: false, // It runs the other members of a failed set, and undoes nothing.
  writesInChangeSets: true,
  omitsIds: true,
};
