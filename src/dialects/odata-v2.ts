import type { Dialect } from "./dialect.js";

/** OData 2 and 3, and so SAP Gateway, which also needs `withCsrfToken`. */
export const odataV2: Dialect = {
  formats: ["multipart"],
  headers: { dataserviceversion: "2.0" },
  methods: ["GET", "POST", "PUT", "PATCH", "MERGE", "DELETE"],
  refusedHeaders: ["expect", "from", "max-forwards", "range", "te"],
  runsInOrder: true,
  stopsAtError: false,
  references: "standard",
  changeSets: true,
  writesInChangeSets: true,
  omitsIds: true, // Some gateways refuse a Content-ID.
};
