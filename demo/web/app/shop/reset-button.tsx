import type { ReactElement } from "react";
import { useMutation } from "../../hooks/index.js";

export function ResetButton({ onReset }: { onReset: () => void }): ReactElement {
  const { mutate, error } = useMutation("/api/reset");
  return (
    <div>
      <button onClick={() => void mutate().then(({ ok }) => ok && onReset())}>Restock the shop</button>
      {error && (
        <p className="failed" role="alert">
          {error.message}
        </p>
      )}
    </div>
  );
}
