import type { ReactElement } from "react";

export function Failed({ what, onRetry }: { what: string; onRetry: () => void }): ReactElement {
  return (
    <p className="failed">
      Could not load {what}.{" "}
      <button className="link" onClick={onRetry}>
        Try again
      </button>
    </p>
  );
}
