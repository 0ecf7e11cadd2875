import type { Dialect } from "./dialect.js";

/** OData 4, as the standard has it. */
export const odata: Dialect = {
  formats: ["multipart", "json"],
  headers: { "odata-version": "4.0" },
  refusedHeaders: ["expect", "from", "max-forwards", "range", "te"],
  runsInOrder: "multipart",
  stopsAtError: true,
  continuePreference: "odata.continue-on-error", // Olingo ignores the 4.01 spelling, which has no prefix.
  dependsOn: true,
  references: "standard",
  changeSets: true,
};
