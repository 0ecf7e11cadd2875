import { ApiError, type Problem } from "./api-error.js";

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export type Verdict<T> = { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** Version 1 of Standard Schema, which zod, valibot and others implement. */
export interface StandardSchema<In = unknown, Out = In> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => Verdict<Out> | Promise<Verdict<Out>>;
    readonly types?: { readonly input: In; readonly output: Out } | undefined;
  };
}

/** What a schema takes, or `unknown` where there is no schema. */
export type Input<S> = S extends StandardSchema ? NonNullable<S["~standard"]["types"]>["input"] : unknown;

/** What a schema gives, or `unknown` where there is no schema. */
export type Output<S> = S extends StandardSchema ? NonNullable<S["~standard"]["types"]>["output"] : unknown;

/** The value of a verdict. Issues are thrown as errors by field, in a message that begins with `subject`. */
export function accept<T>(verdict: Verdict<T>, subject: string): T {
  if (!verdict.issues) return verdict.value;
  const problems = verdict.issues.map(({ path = [], message }): Problem => {
    return [path.map((step) => String(typeof step === "object" ? step.key : step)).join("."), message];
  });
  const list = problems.map(([field, message]) => (field ? `${field}: ${message}` : message)).join("; ");
  throw new ApiError(`${subject} does not fit its schema. ${list}`, { problems });
}

/** Passes a value through a schema, if there is one. */
export async function check<T>(
  schema: StandardSchema<unknown, T> | undefined,
  value: unknown,
  subject: string,
): Promise<T> {
  return schema ? accept(await schema["~standard"].validate(value), subject) : (value as T);
}
