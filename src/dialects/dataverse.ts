import type { Dialect } from "./dialect.js";

/** Microsoft Dataverse's Web API. */
export const dataverse: Dialect = {
  formats: ["multipart"],
  urlForm: "path",
  maxRequests: 1000,
  headers: { accept: "application/json", "odata-version": "4.0", "odata-maxversion": "4.0" },
  sharedHeaders: ["mscrmcallerid", "callerobjectid"], // Impersonation works on the outer request only.
  refusedHeaders: ["expect", "from", "max-forwards", "range", "te"],
  canBatch: ({ path }, { root }) => root.length + path.length <= 65_536,
  runsInOrder: true,
  stopsAtError: true,
  continuePreference: "odata.continue-on-error",
  references: "standard",
  changeSets: true,
};
