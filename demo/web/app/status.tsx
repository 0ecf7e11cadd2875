import type { ReactElement } from "react";

export type Tone = "pending" | "good" | "held" | "bad";

/** 424 and 429 are no fault of the call's own. Status 0 stands for a rejection. */
export function toneOf(status: number | undefined): Tone {
  if (status === undefined) return "pending";
  if (status === 424 || status === 429) return "held";
  return status === 0 || status >= 400 ? "bad" : "good";
}

export function Status({ status }: { status: number | undefined }): ReactElement {
  return <span className={`status ${toneOf(status)}`}>{status === 0 ? "none" : (status ?? "···")}</span>;
}
