import { type ReactElement, type ReactNode, useId } from "react";
import type { ApiError } from "../../hooks/index.js";

interface FieldProps {
  label: string;
  type?: "text" | "email";
  value: string;
  errors: readonly string[] | undefined;
  onChange: (value: string) => void;
}

export function Field({ label, type = "text", value, errors, onChange }: FieldProps): ReactElement {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        type={type}
        value={value}
        autoComplete="off"
        aria-invalid={errors !== undefined}
        aria-describedby={`${id}-errors`}
        onChange={(event) => onChange(event.target.value)}
      />
      <p id={`${id}-errors`} className="failed" aria-live="polite">
        {errors?.join(" ")}
      </p>
    </div>
  );
}

/** The browser's own checks are off, so that those of the schema and the server can be seen. */
export function Form({ onSubmit, children }: { onSubmit: () => void; children: ReactNode }): ReactElement {
  return (
    <form
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      {children}
    </form>
  );
}

interface VerdictProps {
  state: { loading: boolean; done: boolean; error: ApiError | undefined };
  success: string;
}

/** How a write went, unless a field already says so. */
export function Verdict({ state: { loading, done, error }, success }: VerdictProps): ReactElement {
  const failure = error && Object.keys(error.fields).length === 0 ? error.message : undefined;
  return (
    <p role="status" className={`verdict ${done ? "good" : failure ? "bad" : ""}`}>
      {loading ? "Sending…" : done ? success : failure}
    </p>
  );
}
